import { literal } from '../../../duckdb/sql';
import { toRe2 } from '../../../text/regex/java-pattern';
import { javaPattern, likeAsRegex, replacementParts, spanningPattern } from '../kernels/patterns';
import { refuse } from '../model/failures';
import { arrayOf, mapOf, T } from '../model/types';
import { int, literalOf, mapped, text, using, Value, when } from '../model/value';
import { kernel } from '../typing/call-kernel';
import { type FunctionTable, fn, generic } from '../typing/signature';
import { unicodeAware } from './strings';

const TEXTS = arrayOf(T.string);

/** What is asked of a pattern: whether it matches, where it first does, or all of its matches. */
type Use = 'any' | 'first' | 'all';

/** Whether DuckDB finds the same matches one after another as Java does, and in linear time. */
function scansSimply({ pieces, empty }: ReturnType<typeof javaPattern>): boolean {
  const open = pieces.findIndex((piece) => typeof piece === 'string' && /^([*+]|\{\d+,\})/.test(piece));
  const last = open < 0 || (pieces[open - 1] !== ')' && pieces.slice(open + 1).every((piece) => piece === ')'));
  return !empty && last && !pieces.some((piece) => typeof piece === 'function');
}

/** DuckDB's own regular expressions where they agree with Java's, and else the kernel's. */
function search(
  s: Value,
  pattern: Value,
  use: Use,
  general: Value,
  native?: (re2: string) => string | undefined,
): Value {
  if (typeof pattern.facts.constant !== 'string') return general;
  const compiled = (use === 'any' ? javaPattern : spanningPattern)(pattern.facts.constant);
  const anchors = compiled.pieces.filter((piece) => typeof piece === 'function').map(({ re2 }) => re2);
  if (anchors.some((re2) => !re2 || re2.startsWith('(?m')) || (use === 'all' && !scansSimply(compiled))) return general;
  const re2 = toRe2(compiled.pieces);
  // RE2 has less room for a pattern than the kernel.
  const sql =
    re2.length < 2000 &&
    !/\{\d{3}|,\d{3}/.test(compiled.pieces.filter((piece) => typeof piece === 'string').join('')) &&
    native?.(literal(re2));
  if (!sql) return general;
  // Java's \b knows all scripts, and its $ can stand before a last line break.
  const differs = [
    ...(anchors.some((re2) => /^\\b$/i.test(re2 as string)) ? [`strlen(${s}) <> length(${s})`] : []),
    ...(anchors.some((re2) => re2?.endsWith('\\z)'))
      ? [`right(${s}, 1) IN (${[10, 13, 0x85, 0x2028, 0x2029].map((code) => `chr(${code})`)})`]
      : []),
  ];
  return new Value(general.type, differs.length > 0 ? when(differs.join(' OR '), general, sql) : sql, {
    safe: s.facts.safe,
  });
}

/** The number of a group that DuckDB can give, if it is a literal that the pattern has. */
function groupIn(pattern: Value, { facts }: Value): number | undefined {
  const group = typeof facts.constant === 'number' ? facts.constant : -1;
  return group >= 0 && group <= Math.min(9, javaPattern(pattern.facts.constant as string).names.length)
    ? group
    : undefined;
}

function extractAll(s: Value, pattern: Value, group = int(1)): Value {
  return search(s, pattern, 'all', kernel(TEXTS, 'regexp_extract_all', s, pattern, group), (re2) => {
    const found = new Value(TEXTS, `regexp_extract_all(${s}, ${re2}, ${groupIn(pattern, group)})`);
    return groupIn(pattern, group) === undefined
      ? undefined
      : mapped(found, (item) => new Value(T.string, `coalesce(${item}, '')`)).sql;
  });
}

function extract(s: Value, pattern: Value, group = int(1)): Value {
  return search(s, pattern, 'first', kernel(T.string, 'regexp_extract', s, pattern, group), (re2) =>
    groupIn(pattern, group) === undefined ? undefined : `regexp_extract(${s}, ${re2}, ${groupIn(pattern, group)})`,
  );
}

function replace(s: Value, pattern: Value, by: Value, position = int(1)): Value {
  return search(s, pattern, 'all', kernel(T.string, 'regexp_replace', s, pattern, by, position), (re2) => {
    if (typeof by.facts.constant !== 'string' || position.facts.constant !== 1) return undefined;
    const parts = replacementParts(by.facts.constant, javaPattern(pattern.facts.constant as string).names);
    if (!parts || parts.some((part) => typeof part === 'number' && part > 9)) return undefined;
    const rewrite = parts.map((part) => (typeof part === 'number' ? `\\${part}` : part.replaceAll('\\', '\\\\')));
    return `regexp_replace(${s}, ${re2}, ${literal(rewrite.join(''))}, 'g')`;
  });
}

function split(s: Value, pattern: Value, limit = int(-1)): Value {
  return search(s, pattern, 'all', kernel(TEXTS, 'split', s, pattern, limit), (re2) =>
    typeof limit.facts.constant === 'number' && limit.facts.constant <= 0
      ? `string_split_regex(${s}, ${re2})`
      : undefined,
  );
}

const rlike = (s: Value, pattern: Value) =>
  search(s, pattern, 'any', kernel(T.boolean, 'rlike', s, pattern), (re2) => `regexp_matches(${s}, ${re2})`);

function like(s: Value, pattern: Value, escaping = text('\\')): Value {
  const sign = literalOf(escaping, 'string', 'the escape character');
  if (sign.length !== 1) refuse('the escape of LIKE must be one character');
  const written = pattern.facts.constant;
  if (typeof written !== 'string') return kernel(T.boolean, 'like', s, pattern, escaping);
  const regex =
    likeAsRegex(written, sign) ?? refuse(`in a pattern of LIKE, ${sign} can only stand before %, _ or itself`);
  // With `_` or an escape, DuckDB's LIKE backtracks.
  if (written.includes('_') || written.includes(sign)) return rlike(s, text(regex));
  return new Value(T.boolean, `${s} LIKE ${pattern}`, { safe: s.facts.safe });
}

function ilike(s: Value, pattern: Value, escaping?: Value): Value {
  const { constant } = pattern.facts;
  const lowered = typeof constant === 'string' ? text(constant.toLowerCase()) : unicodeAware('lower', pattern);
  return using(unicodeAware('lower', s), T.boolean, (lower) => like(lower, lowered, escaping).sql);
}

function textToMap(s: Value, between = text(','), within = text(':')): Value {
  const pairs = mapped(split(s, between), (pair) => split(pair, within, int(2)));
  const part = (list: Value, at: number) => mapped(list, (pair) => new Value(T.string, `${pair}[${at}]`));
  return using(pairs, mapOf(T.string, T.string), (list) => `map(${part(list, 1)}, ${part(list, 2)})`);
}

export const patternFunctions: FunctionTable = {
  like: generic('string, string, string?', like),
  ilike: generic('string, string, string?', ilike),
  'rlike regexp regexp_like': generic('string, string', rlike),
  regexp_extract: generic('string, string, int?', extract),
  regexp_extract_all: generic('string, string, int?', extractAll),
  regexp_substr: generic('string, string', (s, pattern) =>
    using(extract(s, pattern, int(0)), T.string, (found) => `nullif(${found}, '')`),
  ),
  regexp_count: fn('string, string', T.int, (s, pattern) => `len(${extractAll(s, pattern, int(0))})`),
  regexp_instr: generic('string, string', (s, pattern) =>
    search(s, pattern, 'first', kernel(T.int, 'regexp_instr', s, pattern)),
  ),
  regexp_replace: generic('string, string, string, int?', replace),
  split: generic('string, string, int?', split),
  str_to_map: generic('string, string?, string?', textToMap),
};
