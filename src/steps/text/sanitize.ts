import { z } from 'zod';
import { SpecError } from '../../errors';
import { hashKey, keyFingerprint } from '../../pii/hash-key';
import { DEFAULT_KINDS, DEFAULT_PERSON_THRESHOLD, kindsOf } from '../../pii/kinds';
import { LONGEST_NAME } from '../../pii/masks';
import type { Texts } from '../../text/batch/batch';
import { rowStep } from '../kernel-step';
import { columnList, columnName, reads } from '../options';
import { kindsToDetect } from './kinds-to-detect';

const rule = z.strictObject({
  name: z
    .string()
    .max(LONGEST_NAME)
    .regex(/^[A-Za-z]\w*$/, 'must be letters, digits and _, starting with a letter')
    .describe('Names the mask and the count: ticket gives <TICKET>'),
  pattern: z.string().min(1).describe("A regular expression in RE2's syntax"),
});

const options = z
  .strictObject({
    column: reads('text'),
    columns: z
      .union([z.literal('all'), columnList.refine((names) => names.length > 0, 'expected at least one column')])
      .optional()
      .describe('Several columns or nested fields, such as meta.note; or all, for every string'),
    as: columnName.optional().describe('The column to write; by default the one that is read'),
    detect: kindsToDetect.default([...DEFAULT_KINDS]),
    person_threshold: z
      .number()
      .min(0)
      .max(1)
      .optional()
      .describe(
        `How sure the tagger must be of a name; default ${DEFAULT_PERSON_THRESHOLD}. Lower misses fewer, and masks more that are none`,
      ),
    action: z
      .enum(['mask', 'remove', 'hash'])
      .default('mask')
      .describe('What becomes of a match; hash needs ATLAS_HASH_KEY'),
    lowercase: z.boolean().default(false).describe('Lower-cases the text around the masks'),
    rules: z.array(rule).default([]).describe('Patterns of your own, which go before the built-in kinds'),
    allow: z
      .array(z.union([z.string().min(1), z.int().transform(String)]))
      .default([])
      .describe('Values to leave alone'),
    key_fingerprint: z
      .string()
      .optional()
      .describe('Filled in by Atlas. If given, ATLAS_HASH_KEY must have this fingerprint'),
  })
  .refine(({ columns, column, as }) => !columns || (column === 'text' && as === undefined), {
    error: 'these are sanitized in place, so leave out "column" and "as"',
    path: ['columns'],
  });

export type SanitizeOptions = z.output<typeof options>;

export const sanitize = rowStep({
  summary: 'Masks, removes or hashes personal data and secrets',
  options,
  content: 'sanitizes',
  columns: ({ column, as }) => ({
    reads: [{ name: column, kind: 'text' }],
    writes: [{ name: as ?? column, kind: 'text' }],
  }),
  async prepare(options) {
    for (const [index, { pattern }] of options.rules.entries()) {
      const { regexProgram } = await import('../../text/regex/regex-program');
      regexProgram(pattern, ['rules', index, 'pattern']);
    }
    return options.action === 'hash'
      ? { ...options, key_fingerprint: checkedFingerprint(options.key_fingerprint) }
      : options;
  },
  async open(options, context) {
    if (options.action === 'hash') checkedFingerprint(options.key_fingerprint);
    const { sanitizer } = await import('../../pii/sanitizer');
    const run = await sanitizer({ ...options, detect: kindsOf(options.detect) }, (kind, count) =>
      context.found(kind, count),
    );
    return ([texts]) => [run(texts as Texts)];
  },
});

/** The fingerprint of this process's key. Workers with different keys would give one value different hashes. */
function checkedFingerprint(expected: string | undefined): string {
  const fingerprint = keyFingerprint(hashKey());
  if (expected === undefined || expected === fingerprint) return fingerprint;
  throw new SpecError(
    'wrong_hash_key',
    'ATLAS_HASH_KEY is not the key that this run was planned with. Give every worker the same key.',
  );
}
