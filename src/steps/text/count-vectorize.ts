import { z } from 'zod';
import { DataError } from '../../errors';
import type { Tokens } from '../../text/batch/batch';
import { TermCounter } from '../../text/terms/term-counter';
import { TermTable } from '../../text/terms/term-table';
import { TermTally } from '../../text/terms/term-tally';
import { fittedStep } from '../kernel-step';
import { reads, writes } from '../options';
import { commonestTerms, documentsIn, TermFile } from './term-files';

const bound = z.number().min(0);

const options = z
  .strictObject({
    column: reads('filtered_words'),
    as: writes('raw_features'),
    vocab_size: z.int32().min(1).default(262_144).describe('The most terms to keep, commonest first'),
    min_df: bound.default(1).describe('The fewest rows that a term must be in; below 1, a share of all rows'),
    max_df: bound.optional().describe('The most rows that a term may be in; below 1, a share of all rows'),
    min_tf: bound
      .default(1)
      .describe("The fewest times that a term counts in a row; below 1, a share of the row's tokens"),
    binary: z.boolean().default(false).describe('Write 1 in place of each count'),
  })
  .refine(({ min_df, max_df }) => max_df === undefined || max_df >= min_df || (max_df < 1 && min_df >= 1), {
    path: ['max_df'],
    message: 'max_df must not be below min_df',
  });

export const countVectorize = fittedStep({
  summary: 'Learns a vocabulary, and counts its terms into a vector',
  options,
  state: z.strictObject({
    vocabulary: z.array(z.string()).refine((terms) => new Set(terms).size === terms.length, 'Terms must be distinct'),
  }),
  cost: 2,
  entries: ({ vocabulary }, column) => vocabulary.map((term) => `${column}:${term}`),
  columns: ({ column, as }) => ({ reads: [{ name: column, kind: 'tokens' }], writes: [{ name: as, kind: 'vector' }] }),

  start(_options, workspace) {
    const terms = new TermFile(workspace);
    const tally = new TermTally((counts) => terms.append(counts));
    return {
      add: ([tokens], selected) => tally.add(tokens as Tokens, selected),
      save(file) {
        tally.flush();
        return terms.save(file, tally.rows);
      },
    };
  },

  async finish({ column, vocab_size, min_df, max_df = Number.MAX_SAFE_INTEGER }, parts, { db, warn }) {
    const documents = await documentsIn(db, parts);
    const [least, most] = [min_df, max_df].map((bound) => (bound < 1 ? bound * documents : bound));
    if (documents > 0 && most < least) {
      const message = `Over ${documents} rows, max_df ${max_df} is below min_df ${min_df}.`;
      throw new DataError('bad_bounds', `${message} Raise max_df or lower min_df.`);
    }
    const vocabulary = documents > 0 ? await commonestTerms(db, parts, vocab_size, least, most) : [];
    if (vocabulary.length === 0) warn(`No term of "${column}" was kept, so the vectors have size 0.`);
    return { vocabulary };
  },

  open({ binary, min_tf }, _context, { vocabulary }) {
    const terms = TermTable.of(vocabulary);
    const counter = new TermCounter(vocabulary.length, { binary, minCount: min_tf });
    return ([tokens]) => [counter.byVocabulary(tokens as Tokens, terms)];
  },
});
