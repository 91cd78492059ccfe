import { z } from 'zod';
import type { Tokens } from '../../text/batch/batch';
import { TermCounter } from '../../text/terms/term-counter';
import { rowStep } from '../kernel-step';
import { reads, writes } from '../options';

export const hashingTf = rowStep({
  summary: "Counts tokens into a vector by their hashes, with Spark's indices",
  options: z.strictObject({
    column: reads('filtered_words'),
    as: writes('raw_features'),
    num_features: z.int32().min(1).default(262_144).describe('The size of the vector'),
    binary: z.boolean().default(false).describe('Write 1 in place of each count'),
  }),
  cost: 0.4,
  size: ({ num_features }) => num_features,
  columns: ({ column, as }) => ({ reads: [{ name: column, kind: 'tokens' }], writes: [{ name: as, kind: 'vector' }] }),
  open({ num_features, binary }) {
    const counter = new TermCounter(num_features, { binary });
    return ([tokens]) => [counter.byHash(tokens as Tokens)];
  },
});
