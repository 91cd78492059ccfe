import { z } from 'zod';
import type { Tokens } from '../../text/batch/batch';
import { ngramMaker } from '../../text/tokens/ngrams';
import { rowStep } from '../kernel-step';
import { reads, writes } from '../options';

export const ngrams = rowStep({
  summary: 'Joins each run of n tokens into one',
  options: z.strictObject({
    column: reads('words'),
    as: writes('ngrams'),
    n: z.int32().min(1).default(2).describe('Tokens in each n-gram'),
  }),
  columns: ({ column, as }) => ({ reads: [{ name: column, kind: 'tokens' }], writes: [{ name: as, kind: 'tokens' }] }),
  open({ n }) {
    const join = ngramMaker(n);
    return ([tokens]) => [join(tokens as Tokens)];
  },
});
