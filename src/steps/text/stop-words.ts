import { z } from 'zod';
import type { Tokens } from '../../text/batch/batch';
import { wordList } from '../../text/batch/word-list';
import { wordFilter } from '../../text/tokens/word-filter';
import { rowStep } from '../kernel-step';
import { reads, writes } from '../options';

const LANGUAGES = [
  'danish',
  'dutch',
  'english',
  'finnish',
  'french',
  'german',
  'hungarian',
  'italian',
  'norwegian',
  'portuguese',
  'russian',
  'spanish',
  'swedish',
  'turkish',
] as const;

export const stopWords = rowStep({
  summary: 'Removes common words from a list of tokens, whatever their case',
  options: z.strictObject({
    column: reads('words'),
    as: writes('filtered_words'),
    language: z.enum(LANGUAGES).default('english').describe("Which of Spark's lists to use"),
    words: z.array(z.string()).optional().describe("Words to remove in place of the language's list"),
    extra: z.array(z.string()).default([]).describe('More words to remove'),
  }),
  cost: 0.3,
  columns: ({ column, as }) => ({ reads: [{ name: column, kind: 'tokens' }], writes: [{ name: as, kind: 'tokens' }] }),
  open({ language, words, extra }) {
    const filter = wordFilter((words ?? wordList(`stop-words/${language}.txt`)).concat(extra));
    return ([tokens]) => [filter(tokens as Tokens)];
  },
});
