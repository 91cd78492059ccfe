import { defineStep } from 'atlas-features';

export const mood = defineStep({
  name: 'mood',
  summary: 'How much reviews of one rating have shouted lately: a moving average in which old reviews fade',
  reads: { shouting: 'double' },
  writes: { mood: 'double' },
  by: ['rating'],
  orderBy: ['id'],
  group(reviews) {
    let average = 0;
    return reviews.map(({ shouting }) => {
      average = 0.8 * average + 0.2 * (shouting ?? 0);
      return { mood: average };
    });
  },
});
