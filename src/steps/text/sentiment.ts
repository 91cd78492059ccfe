import { z } from 'zod';
import type { Texts } from '../../text/batch/batch';
import { rowStep } from '../kernel-step';
import { reads, renames } from '../options';

const OUTPUTS = ['sentiment_pos', 'sentiment_neg', 'sentiment_neu', 'sentiment_compound'] as const;

export const sentiment = rowStep({
  summary: 'Scores how positive or negative English text is, as VADER does',
  options: z.strictObject({ column: reads('text'), as: renames(OUTPUTS) }),
  cost: 4,
  content: 'drops',
  columns: ({ column, as }) => ({
    reads: [{ name: column, kind: 'text' }],
    writes: OUTPUTS.map((name) => ({ name: as?.[name] ?? name, kind: 'double' })),
  }),
  async open() {
    const { Vader } = await import('../../text/sentiment/vader');
    const vader = new Vader();
    return ([texts]) => {
      const { pos, neg, neu, compound } = vader.score(texts as Texts);
      return [pos, neg, neu, compound].map((values) => ({ kind: 'double', count: texts.count, valid: null, values }));
    };
  },
});
