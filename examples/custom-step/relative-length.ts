import { defineStep } from 'atlas-features';

export const relativeLength = defineStep({
  name: 'relative_length',
  summary: "A review's length, as a multiple of the mean length of the training rows",
  reads: { review_text: 'text' },
  writes: { relative_length: 'double' },
  fit: {
    start: () => ({ rows: 0, length: 0 }),
    add: (sum, { review_text }) => ({ rows: sum.rows + 1, length: sum.length + (review_text?.length ?? 0) }),
    merge: (a, b) => ({ rows: a.rows + b.rows, length: a.length + b.length }),
    finish: ({ rows, length }) => ({ mean: length / rows || 1 }),
  },
  row: ({ review_text }, _options, { mean }) => ({ relative_length: (review_text?.length ?? 0) / mean }),
});
