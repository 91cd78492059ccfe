import { literal } from '../../../duckdb/sql';
import { CHARSETS } from '../kernels/bytes';
import { formatParts, prints } from '../kernels/format-string';
import { decimalFormat, numberFormat } from '../kernels/number-formats';
import { refuse } from '../model/failures';
import { decimal, holds, isFloating, isIntegral, nameOf, T } from '../model/types';
import { literalOf, text, Value, when } from '../model/value';
import { kernel, typeArgument } from '../typing/call-kernel';
import { asDecimal, cast } from '../typing/cast';
import { type FunctionTable, fn, generic, lazy, type Signature } from '../typing/signature';
import { formatTime } from './datetime-patterns';
import { decodeByCases } from './logic';
import { struct } from './maps';

function choiceOf(value: Value, choices: readonly string[], what: string): string {
  const choice = literalOf(value, 'string', what).toLowerCase();
  return choices.includes(choice) ? choice : refuse(`${what} must be one of ${choices.join(', ')}`);
}

const charsetOf = (value: Value) => literal(choiceOf(value, CHARSETS, 'the character set'));

/** The arguments as one struct, so that a kernel sees those that are null, and its type. */
function asRow(values: Value[]): [Value, string] {
  const row = struct(values.map((value, at) => [`f${at}`, value]));
  return [row, typeArgument(row.type)];
}

const hash = (name: 'hash' | 'xxhash64') =>
  lazy('any, any...', (...values) => {
    if (values.some(({ type }) => holds(type, ({ kind }) => kind === 'map'))) refuse(`${name} takes no map`);
    return kernel(name === 'hash' ? T.int : T.bigint, name, ...asRow(values));
  });

function formatString(format: Value, ...values: Value[]): Value {
  for (const part of typeof format.facts.constant === 'string' ? formatParts(format.facts.constant) : []) {
    if (typeof part === 'string') continue;
    const { type } = values[part.argument] ?? refuse('the format needs more arguments');
    if (!prints(part, type))
      refuse(`%${part.letter} of ${nameOf(type)} is not supported in a format. Cast the argument`);
  }
  return kernel(T.string, 'format_string', ...asRow([format, ...values]));
}

const toBinary = (orNull: '' | '?') =>
  lazy('string, string?', (s, format = text('hex')) => {
    const choice = choiceOf(format, ['hex', 'base64', 'utf-8', 'utf8'], 'the format');
    if (choice.startsWith('utf')) return cast(s, T.binary);
    return kernel(T.binary, `${choice === 'hex' ? 'unhex' : 'strict_unbase64'}${orNull}`, s);
  });

const toNumber = (orNull: '' | '?') =>
  lazy('string, string', (s, format) => {
    const { whole, type } = numberFormat(literalOf(format, 'string', 'the format'));
    if (!whole) refuse('the format of to_number needs a digit before its point');
    return kernel(type, `to_number${orNull}`, s, format);
  });

function numberToChar(x: Value, format: Value): Value {
  numberFormat(literalOf(format, 'string', 'the format'));
  const exact = isFloating(x.type) ? (x.type.kind === 'float' ? decimal(14, 7) : decimal(30, 15)) : asDecimal(x.type);
  return kernel(T.string, 'to_char', cast(x, exact), format);
}

function bytesToChar(bytes: Value, format: Value): Value {
  const choice = choiceOf(format, ['hex', 'base64', 'utf-8'], 'the format');
  if (choice === 'hex') return new Value(T.string, `hex(${bytes})`);
  return choice === 'base64' ? kernel(T.string, 'base64', bytes) : cast(bytes, T.string);
}

function formatNumber(x: Value, format: Value): Value {
  if (format.type.kind === 'string') decimalFormat(literalOf(format, 'string', 'the format'));
  return kernel(T.string, 'format_number', isIntegral(x.type) ? cast(x, T.bigint) : x, format);
}

/** A string is always valid UTF-8 here, so these are of use only on bytes. */
const ofBytes = (build: (bytes: Value) => Value): Signature => generic('binary', build);

export const conversionFunctions: FunctionTable = {
  hash: hash('hash'),
  xxhash64: hash('xxhash64'),
  md5: fn('binary', T.string, (bytes) => `md5(${bytes})`),
  'sha1 sha': fn('binary', T.string, (bytes) => `sha1(${bytes})`),
  sha2: fn('binary, int', T.string, (bytes, bits) =>
    bits.facts.constant === 256 ? `sha256(${bytes})` : kernel(T.string, 'sha2', bytes, bits),
  ),
  crc32: lazy('binary', (bytes) => kernel(T.bigint, 'crc32', bytes)),
  hex: ['bigint', 'binary', 'string'].map((kind) => fn(kind, T.string, (x) => `hex(${x})`)),
  unhex: lazy('string', (s) => kernel(T.binary, 'unhex?', s)),
  base64: fn('binary', T.string, (bytes) =>
    when(`octet_length(${bytes}) <= 57`, `to_base64(${bytes})`, kernel(T.string, 'base64', bytes)),
  ),
  unbase64: lazy('string', (s) => kernel(T.binary, 'unbase64', s)),
  encode: lazy('string, string', (s, charset) => kernel(T.binary, 'encode', s, charsetOf(charset))),
  decode: [
    lazy('binary, string', (bytes, charset) => kernel(T.string, 'decode', bytes, charsetOf(charset))),
    decodeByCases,
  ],
  to_binary: toBinary(''),
  try_to_binary: toBinary('?'),
  is_valid_utf8: ofBytes((bytes) => kernel(T.boolean, 'is_utf8', bytes)),
  make_valid_utf8: ofBytes((bytes) => kernel(T.string, 'mend_utf8', bytes)),
  validate_utf8: ofBytes((bytes) => cast(bytes, T.string)),
  try_validate_utf8: ofBytes((bytes) => kernel(T.string, 'decode?', bytes, "'utf-8'")),
  'format_string printf': lazy('string, any...', formatString),
  format_number: ['numeric, int', 'numeric, string'].map((kinds) => lazy(kinds, formatNumber)),
  to_number: toNumber(''),
  try_to_number: toNumber('?'),
  'to_char to_varchar': [
    lazy('numeric, string', numberToChar),
    lazy('binary, string', bytesToChar),
    generic('datetime, string', formatTime),
  ],
  parse_url: lazy('string, string, string?', (...args) => kernel(T.string, 'parse_url', ...args)),
  try_parse_url: lazy('string, string, string?', (...args) => kernel(T.string, 'parse_url?', ...args)),
  url_encode: lazy('string', (s) => kernel(T.string, 'url_encode', s)),
  url_decode: lazy('string', (s) => kernel(T.string, 'url_decode', s)),
  try_url_decode: lazy('string', (s) => kernel(T.string, 'url_decode?', s)),
};
