import { refuse } from '../model/failures';
import { decimal, type Interval, isInterval, T, UNITS, type Unit } from '../model/types';
import { literalOf, Value, when } from '../model/value';
import { cast, scaledDown } from '../typing/cast';
import { type FunctionTable, fn, generic, total } from '../typing/signature';

/** Spark's functions for the fields of a date, each in DuckDB's words. */
const OF_DATE: Record<string, (date: Value) => string> = {
  year: (date) => `year(${date})`,
  quarter: (date) => `quarter(${date})`,
  month: (date) => `month(${date})`,
  weekofyear: (date) => `week(${date})`,
  'day dayofmonth': (date) => `day(${date})`,
  dayofweek: (date) => `dayofweek(${date}) + 1`,
  weekday: (date) => `isodow(${date}) - 1`,
  dayofyear: (date) => `dayofyear(${date})`,
};

/** The names that `extract` takes for each field, by DuckDB's function for it. */
const EXTRACTED: Record<string, string> = {
  year: 'year y years yr yrs',
  isoyear: 'yearofweek',
  quarter: 'quarter qtr',
  month: 'month mon mons months',
  week: 'week w weeks',
  day: 'day d days',
  dayofweek: 'dayofweek dow',
  isodow: 'dayofweek_iso dow_iso',
  dayofyear: 'doy',
  hour: 'hour h hours hr hrs',
  minute: 'minute m min mins minutes',
  second: 'second s sec seconds secs',
};

const SECONDS = decimal(8, 6);

function fieldOfInterval(field: string, interval: Value): Value {
  const units = Object.keys(UNITS) as Unit[];
  const [{ from, to }, at] = [interval.type as Interval, units.indexOf(field as Unit)];
  if (at < units.indexOf(from) || at > units.indexOf(to)) refuse(`this interval has no field ${field}`);
  if (field === 'second') return new Value(SECONDS, scaledDown(`${interval} % 60000000`, 6));
  const count = `${interval} // ${UNITS[units[at]]}`;
  return field === 'year' || field === 'day'
    ? new Value(T.int, count)
    : new Value(T.tinyint, `${count} % ${UNITS[units[at - 1]] / UNITS[units[at]]}`);
}

function extract(name: Value, source: Value): Value {
  const written = literalOf(name, 'string', 'the field').toLowerCase();
  const field =
    Object.keys(EXTRACTED).find((key) => EXTRACTED[key].split(' ').includes(written)) ??
    refuse(`the field ${written.slice(0, 30)} is not known`);
  if (isInterval(source.type)) return fieldOfInterval(field, source);
  const time = cast(source, ['hour', 'minute', 'second'].includes(field) ? T.timestamp : T.date);
  if (field === 'second') return new Value(SECONDS, scaledDown(`microsecond(${time})`, 6));
  return new Value(T.int, `${field}(${time})${field === 'dayofweek' ? ' + 1' : ''}`);
}

const DATE_LEVELS = { year: 'year yyyy yy', quarter: 'quarter', month: 'month mm mon', week: 'week' };
const TIME_LEVELS = {
  day: 'day dd',
  hour: 'hour',
  minute: 'minute',
  second: 'second',
  millisecond: 'millisecond',
  microsecond: 'microsecond',
};

/** A level that is not known gives null. */
function truncated(time: Value, level: Value, levels: Record<string, string>): string {
  const known = Object.entries(levels).map(([unit, names]) => ({
    names: names.split(' '),
    sql: `date_trunc('${unit}', ${time})`,
  }));
  const written = level.facts.constant;
  if (typeof written === 'string')
    return known.find(({ names }) => names.includes(written.toLowerCase()))?.sql ?? 'NULL';
  return when(...known.flatMap(({ names, sql }) => [`lower(${level}) IN ('${names.join("', '")}')`, sql]));
}

export const datetimeFieldFunctions: FunctionTable = {
  ...Object.fromEntries(Object.entries(OF_DATE).map(([name, sql]) => [name, total(fn('date', T.int, sql))])),
  ...Object.fromEntries(
    ['hour', 'minute', 'second'].map((name) => [name, total(fn('timestamp', T.int, (time) => `${name}(${time})`))]),
  ),
  dayname: fn('date', T.string, (date) => `strftime(${date}, '%a')`),
  monthname: fn('date', T.string, (date) => `strftime(${date}, '%b')`),
  'extract date_part datepart': generic('string, any', extract),
  trunc: fn('date, string', T.date, (date, level) => truncated(date, level, DATE_LEVELS)),
  date_trunc: fn('string, timestamp', T.timestamp, (level, time) =>
    truncated(time, level, { ...DATE_LEVELS, ...TIME_LEVELS }),
  ),
};
