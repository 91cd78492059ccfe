import { literal } from '../../../duckdb/sql';
import { partsOf, readerOf } from '../kernels/datetime-pattern';
import { isDatetime, isNumeric, T, type Type } from '../model/types';
import { text, using, type Value, when } from '../model/value';
import { kernel } from '../typing/call-kernel';
import { cast } from '../typing/cast';
import { type FunctionTable, fn, generic } from '../typing/signature';

const USUAL = text('yyyy-MM-dd HH:mm:ss');

/** Fields that DuckDB's strftime prints as Java does, from the year 1 to 9999. */
const PRINTED: Record<string, string> = {
  ...{
    yyyy: '%Y',
    yy: '%y',
    MMMM: '%B',
    MMM: '%b',
    MM: '%m',
    M: '%-m',
    dd: '%d',
    d: '%-d',
    EEEE: '%A',
    EEE: '%a',
    E: '%a',
  },
  ...{
    HH: '%H',
    H: '%-H',
    hh: '%I',
    h: '%-I',
    mm: '%M',
    m: '%-M',
    ss: '%S',
    s: '%-S',
    SSS: '%g',
    SSSSSS: '%f',
    a: '%p',
  },
};
/** Fields that its strptime reads as Java does, in a text of this shape. */
const READ: Record<string, string> = {
  yyyy: '[1-9]\\d{3}',
  MM: '\\d\\d',
  dd: '\\d\\d',
  HH: '([01]\\d|2[0-3])',
  mm: '[0-5]\\d',
  ss: '[0-5]\\d',
};

/** A pattern spelt with other words for its fields; undefined if one has none, or if the text between them is not plain. */
function respelt(pattern: string, words: Record<string, string>, quote = (text: string) => text): string | undefined {
  const spelt = partsOf(pattern).map((part) =>
    'field' in part
      ? words[part.field]
      : 'text' in part && /^[-/:., T]$/.test(part.text)
        ? quote(part.text)
        : undefined,
  );
  return spelt.length === 0 || spelt.includes(undefined) ? undefined : spelt.join('');
}

export function formatTime(time: Value, pattern: Value): Value {
  return using(cast(time, T.timestamp), T.string, (moment) => {
    const general = kernel(T.string, 'format_datetime', moment, pattern);
    const native = typeof pattern.facts.constant === 'string' && respelt(pattern.facts.constant, PRINTED);
    return native
      ? when(`year(${moment}) BETWEEN 1 AND 9999`, `strftime(${moment}, ${literal(native)})`, general)
      : general.sql;
  });
}

/** `to_timestamp` and its kin. Without a pattern they cast. */
function parseTime(value: Value, pattern: Value | undefined, type: Type, orNull: boolean): Value {
  if (isDatetime(value.type) || (!pattern && (type === T.timestamp || !isNumeric(value.type))))
    return cast(value, type, orNull);
  if (!pattern) return cast(cast(value, T.string), type, orNull);
  const parsed = using(cast(value, T.string), type.kind === 'date' ? T.timestamp : type, (s) => {
    const general = kernel(
      T.timestamp,
      orNull ? 'parse_datetime?' : 'parse_datetime',
      s,
      pattern,
      String(type === T.timestamp_ntz),
    );
    const written = pattern.facts.constant;
    if (typeof written !== 'string' || !readerOf(written).fields.includes('yyyy')) return general.sql;
    const shape = respelt(written, READ, (sign) => `[${sign}]`);
    const native = `${orNull ? 'try_' : ''}strptime(${s}, ${literal(respelt(written, PRINTED) ?? '')})`;
    return shape ? when(`regexp_full_match(${s}, ${literal(shape)})`, native, general) : general.sql;
  });
  return cast(parsed, type);
}

const parser = (type: Type, orNull = false) =>
  generic('any, string?', (value, pattern) => parseTime(value, pattern, type, orNull));

export const datetimePatternFunctions: FunctionTable = {
  date_format: generic('datetime, string', formatTime),
  from_unixtime: generic('bigint, string?', (seconds, pattern = USUAL) =>
    formatTime(cast(seconds, T.timestamp), pattern),
  ),
  to_date: parser(T.date),
  try_to_date: parser(T.date, true),
  'to_timestamp to_timestamp_ltz': parser(T.timestamp),
  to_timestamp_ntz: parser(T.timestamp_ntz),
  try_to_timestamp: parser(T.timestamp, true),
  'unix_timestamp to_unix_timestamp': fn(
    'any, string?',
    T.bigint,
    (value, pattern = USUAL) => `epoch_us(${parseTime(value, pattern, T.timestamp, false)}) // 1000000`,
  ),
};
