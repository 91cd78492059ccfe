import { literal } from '../../../duckdb/sql';
import { failure, refuse } from '../model/failures';
import { arrayOf, isNested, T } from '../model/types';
import { as, filtered, literalOf, share, text, unlessNull, using, Value, variable, when } from '../model/value';
import { kernel } from '../typing/call-kernel';
import { cast } from '../typing/cast';
import { unified } from '../typing/coercion';
import { type FunctionTable, fn, generic, lazy, type Signature, total } from '../typing/signature';

const isAscii = (s: Value) => `strlen(${s}) = length(${s})`;
const sizeOf = (s: Value) => `${s.type.kind === 'binary' ? 'octet_length' : 'length'}(${s})`;

/** DuckDB's function for ASCII, and a kernel for the rest of Unicode. */
export const unicodeAware = (name: 'upper' | 'lower' | 'reverse', s: Value): Value =>
  using(s, T.string, (s) => when(isAscii(s), `${name}(${s})`, kernel(T.string, name, s)));

/** One signature for strings, and one for bytes. `$` stands for which. */
const ofTextOrBytes = (parameters: string, make: (parameters: string) => Signature) =>
  ['string', 'binary'].map((kind) => make(parameters.replaceAll('$', kind)));

/** Position 0 is the first too, and a start before the text still counts towards the length. */
function substring(s: Value, position: Value | string, length?: Value | string): string {
  const known = (value?: Value | string) => (typeof value === 'object' ? Number(value.facts.constant) : Number(value));
  if (s.type.kind === 'string' && known(position) > 0 && (length === undefined || known(length) >= 0)) {
    return `substring(${s}, ${position}${length === undefined ? '' : `, ${length}`})`;
  }
  const start = new Value(
    T.bigint,
    when(`${position} < 0`, `${sizeOf(s)} + ${position} + 1`, `${position} = 0`, 1, position),
  );
  return using(start, s.type, (start) => {
    const end = length === undefined ? sizeOf(s) : `${start} + ${length} - 1`;
    return `array_slice(${s}, ${when(`${start} < 1`, 1, start)}, ${when(`${end} < 0`, 0, end)})`;
  }).sql;
}

function concat(...given: Value[]): Value {
  const whole =
    given.some(({ type }) => type.kind === 'array') ||
    (given.length > 0 && given.every(({ type }) => type.kind === 'binary'));
  if (given.some(({ type }) => isNested(type) && type.kind !== 'array'))
    refuse('concat takes strings, bytes or arrays');
  const values = whole ? unified(given) : given.map((value) => cast(value, T.string));
  if (values[0]?.type.kind === 'array')
    return share(values, (...all) => new Value(all[0].type, unlessNull(all, `flatten([${all.join(', ')}])`)));
  // In pairs, since a long chain would nest too deeply.
  const joined = (parts: Value[]): string =>
    parts.length < 2
      ? String(parts[0] ?? "''")
      : `(${joined(parts.slice(0, parts.length >> 1))} || ${joined(parts.slice(parts.length >> 1))})`;
  return new Value(values[0]?.type ?? T.string, joined(values), { safe: values.every(({ facts }) => facts.safe) });
}

function concatWith(separator: Value, ...parts: Value[]): string {
  if (!parts.some(({ type }) => type.kind === 'array')) {
    return `concat_ws(${separator}, ${parts.map((part) => cast(part, T.string)).join(', ') || 'NULL'})`;
  }
  const lists = parts.map((part) =>
    part.type.kind === 'array' ? cast(part, arrayOf(T.string)) : `[${cast(part, T.string)}]`,
  );
  return joinTexts(new Value(arrayOf(T.string), `flatten([${lists.join(', ')}])`), separator);
}

/** The strings of a list that are not null, with a separator between them. */
export function joinTexts(list: Value, separator: Value): string {
  const present = filtered(list, (item) => `${item} IS NOT NULL`);
  return using(present, T.string, (texts) => {
    const [a, b] = [variable(T.string), variable(T.string)];
    const joined = `list_reduce(${texts}, lambda ${a}, ${b}: ${a} || ${separator} || ${b})`;
    if (typeof separator.facts.constant !== 'string')
      return unlessNull([separator], when(`len(${texts}) = 0`, "''", joined));
    return when(`len(${texts}) = 0`, "''", `list_aggregate(${texts}, 'string_agg', ${separator})`);
  }).sql;
}

const pad = (name: 'lpad' | 'rpad') => [
  fn('string, int, string?', T.string, (s, length, filler = text(' ')) =>
    when(`${filler} = ''`, substring(s, '1', length), `${name}(${s}, ${length}, ${filler})`),
  ),
  fn('binary, int, binary?', T.binary, (s, length, filler) => {
    const digits = filler ? `hex(${filler})` : "'00'";
    return when(`${digits} = ''`, substring(s, '1', length), `unhex(${name}(hex(${s}), 2 * ${length}, ${digits}))`);
  }),
];

/** Spark's `trim(characters, text)` has them in the other order than `btrim`. */
const trim = (name: string) => [
  total(fn('string', T.string, (s) => `${name}(${s}, ' ')`)),
  total(fn('string, string', T.string, (characters, s) => `${name}(${s}, ${characters})`)),
];

function locate(part: Value, s: Value, start?: Value): string {
  if (!start) return `instr(${s}, ${part})`;
  const found = `nullif(instr(substring(${s}, ${start}), ${part}), 0) + ${start} - 1`;
  return when(
    `${start} IS NULL`,
    0,
    unlessNull([part, s], when(`${start} < 1`, 0, `${part} = ''`, 1, `coalesce(${found}, 0)`)),
  );
}

/** Bytes are compared as text of two digits and a space for each. */
const spelt = (s: Value) => (s.type.kind === 'binary' ? `regexp_replace(hex(${s}), '..', '\\0 ', 'g')` : s);
const search = (name: string) =>
  ofTextOrBytes('$, $', (kinds) => total(fn(kinds, T.boolean, (s, part) => `${name}(${spelt(s)}, ${spelt(part)})`)));

function mask(s: Value, ...given: Value[]): Value {
  const characters = ['X', 'x', 'n', ''].map((usual, at) => {
    if (!given[at] || given[at].facts.constant === null) return given[at] ? '' : usual;
    const character = literalOf(given[at], 'string', 'a character of mask');
    return character.length === 1 ? character : refuse('each character of mask must be exactly one');
  });
  return kernel(T.string, 'mask', s, ...characters.map(literal));
}

export const stringFunctions: FunctionTable = {
  'length len char_length character_length': ofTextOrBytes('$', (kind) => total(fn(kind, T.int, sizeOf))),
  octet_length: [fn('string', T.int, (s) => `strlen(${s})`), fn('binary', T.int, sizeOf)],
  bit_length: [fn('string', T.int, (s) => `8 * strlen(${s})`), fn('binary', T.int, (s) => `8 * ${sizeOf(s)}`)],
  'upper ucase': total(lazy('string', (s) => unicodeAware('upper', s))),
  'lower lcase': total(lazy('string', (s) => unicodeAware('lower', s))),
  initcap: lazy('string', (s) => kernel(T.string, 'initcap', s)),
  'concat ||': lazy('any...', concat),
  concat_ws: fn('string, any...', T.string, concatWith),
  'substring substr': ofTextOrBytes('$, int, int?', (kinds) => total(fn(kinds, 'first', substring))),
  left: ofTextOrBytes('$, int', (kinds) => total(fn(kinds, 'first', (s, length) => substring(s, '1', length)))),
  right: total(fn('string, int', T.string, (s, length) => `right(${s}, ${when(`${length} < 0`, 0, length)})`)),
  overlay: ofTextOrBytes('$, $, int, int?', (kinds) =>
    fn(kinds, 'first', (s, part, at, length) => {
      const replaced = length ? when(`${length} < 0`, sizeOf(part), length) : sizeOf(part);
      return `${substring(s, '1', `(${at} - 1)`)} || ${part} || ${substring(s, `(${at} + ${replaced})`)}`;
    }),
  ),
  trim: trim('trim'),
  ltrim: trim('ltrim'),
  rtrim: trim('rtrim'),
  btrim: total(fn('string, string?', T.string, (s, characters = text(' ')) => `trim(${s}, ${characters})`)),
  lpad: pad('lpad'),
  rpad: pad('rpad'),
  repeat: fn('string, int', T.string, (s, count) => `repeat(${s}, ${count})`),
  space: fn('int', T.string, (count) => `repeat(' ', ${count})`),
  replace: total(fn('string, string, string?', T.string, (s, old, by = text('')) => `replace(${s}, ${old}, ${by})`)),
  translate: fn('string, string, string', T.string, (s, from, to) => `translate(${s}, ${from}, ${to})`),
  instr: total(fn('string, string', T.int, (s, part) => locate(part, s))),
  'locate position': fn('string, string, int?', T.int, locate),
  contains: search('contains'),
  startswith: search('starts_with'),
  endswith: search('ends_with'),
  substring_index: lazy('string, string, int', (...args) => kernel(T.string, 'substring_index', ...args)),
  split_part: fn('string, string, int', T.string, (s, separator, at) => {
    const parts = when(`${separator} = ''`, `[${s}]`, `string_split(${s}, ${separator})`);
    return unlessNull([s, separator, at], when(`${at} = 0`, failure('index'), `coalesce((${parts})[${at}], '')`));
  }),
  find_in_set: fn('string, string', T.int, (s, set) =>
    unlessNull([s, set], `coalesce(list_position(string_split(${set}, ','), ${s}), 0)`),
  ),
  elt: generic('int, any, any...', (at, ...given) => {
    const type = given.every(({ type }) => type.kind === 'binary') ? T.binary : T.string;
    return new Value(
      type,
      when(
        ...given.flatMap((value, index) => [`${at} = ${index + 1}`, cast(value, type)]),
        unlessNull([at], failure('index')),
      ),
    );
  }),
  ascii: fn('string', T.int, (s) => `ascii(${s})`),
  'char chr': fn('bigint', T.string, (code) => when(`${code} < 0`, "''", `chr(${as(`${code} & 255`, T.int)})`)),
  soundex: lazy('string', (s) => kernel(T.string, 'soundex', s)),
  levenshtein: fn('string, string, int?', T.int, (a, b, most) => {
    // Spark takes a null in a column for 0.
    if (most?.facts.constant === null) return 'NULL';
    const distance = when(
      `${isAscii(a)} AND ${isAscii(b)}`,
      `levenshtein(${a}, ${b})`,
      kernel(T.int, 'levenshtein', a, b),
    );
    return most
      ? using(new Value(T.int, distance), T.int, (edits) => when(`${edits} > coalesce(${most}, 0)`, -1, edits))
      : distance;
  }),
  luhn_check: lazy('string', (s) => kernel(T.boolean, 'luhn_check', s)),
  mask: lazy('string, string?, string?, string?, string?', mask),
  quote: fn('string', T.string, (s) => `'''' || replace(${s}, '''', '\\''') || ''''`),
};
