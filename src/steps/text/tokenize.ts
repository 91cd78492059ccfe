import { z } from 'zod';
import { SpecError } from '../../errors';
import type { Texts } from '../../text/batch/batch';
import { isWordCharacter } from '../../text/batch/character-table';
import { lowercaser } from '../../text/tokens/lowercase';
import { runTokenizer } from '../../text/tokens/run-tokenizer';
import { rowStep } from '../kernel-step';
import { reads, writes } from '../options';

const options = z.strictObject({
  column: reads('text'),
  as: writes('words'),
  pattern: z
    .string()
    .optional()
    .describe("A Java regular expression, as in Spark's RegexTokenizer. Without one, tokens are words of any script"),
  gaps: z.boolean().default(true).describe('Whether `pattern` matches the separators, or the tokens'),
  min_length: z.int32().min(0).default(1).describe('Shorter tokens are dropped'),
  lowercase: z.boolean().default(true).describe('Lower-case the text first'),
});

async function tokenizer({ pattern, gaps, min_length: minLength }: z.output<typeof options>) {
  if (pattern === undefined) return runTokenizer({ member: isWordCharacter, minLength, utf16: false });
  const { patternTokenizer } = await import('../../text/tokens/pattern-tokenizer');
  return patternTokenizer({ pattern, gaps, minLength }).catch((error: Error) => {
    if (!(error instanceof SpecError)) throw error;
    throw new SpecError(error.code, `The pattern "${pattern.slice(0, 200)}" cannot be used: ${error.message}.`, {
      at: ['pattern'],
    });
  });
}

export const tokenize = rowStep({
  summary: 'Splits text into a list of tokens',
  options,
  cost: 0.5,
  columns: ({ column, as }) => ({ reads: [{ name: column, kind: 'text' }], writes: [{ name: as, kind: 'tokens' }] }),
  async prepare(options) {
    await tokenizer(options);
    return options;
  },
  async open(options) {
    const split = await tokenizer(options);
    const lower = options.lowercase ? lowercaser() : (texts: Texts) => texts;
    return ([texts]) => [split(lower(texts as Texts))];
  },
});
