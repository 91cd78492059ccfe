import { zoneNamed } from '../kernels/calendar';
import { WEEKDAYS } from '../kernels/datetime-pattern';
import { failure, refuse } from '../model/failures';
import { decimal, isTimestamp, T, type Type, UNITS } from '../model/types';
import { as, literalOf, unlessNull, using, Value, when } from '../model/value';
import { kernel } from '../typing/call-kernel';
import { cast, floorDivide } from '../typing/cast';
import { type FunctionTable, fn, generic, type Signature } from '../typing/signature';

const EPOCH = "DATE '1970-01-01'";

/** Each unit of `timestampadd` and `timestampdiff`, in months or else in microseconds. */
const MONTHS: Record<string, number> = { year: 12, quarter: 3, month: 1 };
const MICROS: Record<string, number> = {
  ...UNITS,
  week: 7 * UNITS.day,
  dayofyear: UNITS.day,
  millisecond: 1000,
  microsecond: 1,
};

const monthOf = (time: Value | string) => `(year(${time}) * 12 + month(${time}))`;
const microsInDay = (time: Value) => `(epoch_us(${time}) - epoch_us(date_trunc('day', ${time})))`;

function unitOf(unit: Value): string {
  const name = literalOf(unit, 'string', 'the unit');
  return Object.hasOwn({ ...MONTHS, ...MICROS }, name) ? name : refuse('write the unit without quotes, such as DAY');
}

function timestampAdd(unit: Value, count: Value, given: Value): Value {
  const [name, time] = [unitOf(unit), isTimestamp(given.type) ? given : cast(given, T.timestamp)];
  if (name in MONTHS) return new Value(time.type, `${time} + to_months(${as(`${count} * ${MONTHS[name]}`, T.int)})`);
  return new Value(time.type, `make_timestamp(epoch_us(${time}) + ${count} * ${MICROS[name]})`);
}

/** Only whole units count. */
function timestampDiff(unit: Value, from: Value, to: Value): string {
  const name = unitOf(unit);
  if (!(name in MONTHS)) return `(epoch_us(${to}) - epoch_us(${from})) // ${MICROS[name]}`;
  const [start, end] = [from, to].map(
    (time) => `((${monthOf(time)} * 32 + day(${time})) * ${UNITS.day} + ${microsInDay(time)})`,
  );
  return `(${end} - ${start}) // ${32 * UNITS.day * MONTHS[name]}`;
}

/** A month has 31 days, and the time of day does not count between equal days or between last days. */
function monthsBetween(a: Value, b: Value, rounds?: Value): string {
  const months = as(`${monthOf(a)} - ${monthOf(b)}`, T.double);
  const isLast = (time: Value) => `last_day(${time}) = ${as(time, T.date)}`;
  const secondsOf = (time: Value) => `(day(${time}) * 86400 + ${microsInDay(time)} // 1000000)`;
  const exact = `(${months} + (${secondsOf(a)} - ${secondsOf(b)}) / 2678400e0)`;
  const result = when(
    `day(${a}) = day(${b}) OR ${isLast(a)} AND ${isLast(b)}`,
    months,
    rounds ?? 'true',
    `floor(${exact} * 1e8 + 0.5e0) / 1e8`,
    exact,
  );
  return rounds ? unlessNull([rounds], result) : result;
}

function nextDay(date: Value, day: Value): string {
  const names = WEEKDAYS.map((name) => name.toUpperCase()).map(
    (name) => `upper(${day}) IN ('${name.slice(0, 2)}', '${name.slice(0, 3)}', '${name}')`,
  );
  const wanted = when(...names.flatMap((test, at) => [test, at + 1]), unlessNull([date, day], failure('argument')));
  return `${date} + ${as(`(${wanted} - isodow(${date}) + 6) % 7 + 1`, T.int)}`;
}

function inZone(name: 'to_local' | 'from_local', time: Value, zone: Value): Value {
  const { constant } = zone.facts;
  if (typeof constant === 'string' && !zoneNamed(constant))
    refuse(`the time zone ${constant.slice(0, 50)} is not known`);
  return kernel(time.type, name, time, zone);
}

function makeTimestamp(type: Type, orNull: boolean): Signature[] {
  const zoned = type === T.timestamp;
  const ofFields = generic(
    `int, int, int, int, int, numeric${zoned ? ', string?' : ''}`,
    (year, month, day, hour, minute, given, zone) => {
      const time = using(cast(given, decimal(16, 6)), type, (seconds) => {
        const [first, micros] = [
          `make_date(${year}, ${month}, 1)`,
          as(`${as(seconds, decimal(38, 6))} * 1000000`, T.bigint),
        ];
        const inRange = `abs(${year}) < 290000 AND ${month} BETWEEN 1 AND 12 AND ${hour} BETWEEN 0 AND 23 AND ${minute} BETWEEN 0 AND 59 AND ${seconds} BETWEEN 0 AND 60`;
        const valid = when(inRange, `${day} BETWEEN 1 AND day(last_day(${first}))`, 'false');
        const total = `epoch_us(${as(first, type)}) + ((${as(day, T.bigint)} - 1) * 1440 + ${hour} * 60 + ${minute}) * 60000000 + ${micros}`;
        return when(
          valid,
          `make_timestamp(${total})`,
          orNull ? 'NULL' : unlessNull([year, month, day, hour, minute, seconds], failure('datetime')),
        );
      });
      // Spark fails on a zone that it does not know, even where the other fields are not valid.
      if (zone && orNull) literalOf(zone, 'string', 'the time zone');
      return zone ? inZone('from_local', time, zone) : time;
    },
  );
  return zoned ? [ofFields, fn('date', type, String)] : [ofFields];
}

const unixTime = (size: number) => fn('timestamp', T.bigint, (time) => floorDivide(`epoch_us(${time})`, size));

export const datetimeFunctions: FunctionTable = {
  'date_add dateadd': fn('date, int', T.date, (date, days) => `${date} + ${days}`),
  date_sub: fn('date, int', T.date, (date, days) => `${date} - ${days}`),
  'datediff date_diff': fn('date, date', T.int, (end, start) => `${end} - ${start}`),
  add_months: fn('date, int', T.date, (date, months) => `${date} + to_months(${months})`),
  months_between: fn('timestamp, timestamp, boolean?', T.double, monthsBetween),
  timestampadd: generic('string, bigint, datetime', timestampAdd),
  timestampdiff: fn('string, timestamp, timestamp', T.bigint, timestampDiff),
  last_day: fn('date', T.date, (date) => `last_day(${date})`),
  next_day: fn('date, string', T.date, nextDay),
  make_date: fn('int, int, int', T.date, (...fields) => `make_date(${fields.join(', ')})`),
  'make_timestamp make_timestamp_ltz': makeTimestamp(T.timestamp, false),
  make_timestamp_ntz: makeTimestamp(T.timestamp_ntz, false),
  'try_make_timestamp try_make_timestamp_ltz': makeTimestamp(T.timestamp, true),
  try_make_timestamp_ntz: makeTimestamp(T.timestamp_ntz, true),
  unix_date: fn('date', T.int, (date) => `${date} - ${EPOCH}`),
  date_from_unix_date: fn('int', T.date, (days) => `${EPOCH} + ${days}`),
  unix_seconds: unixTime(1e6),
  unix_millis: unixTime(1000),
  unix_micros: unixTime(1),
  timestamp_seconds: generic('numeric', (seconds) => {
    const time = cast(seconds, T.timestamp);
    if (seconds.type.kind === 'decimal')
      return new Value(T.timestamp, when(`${seconds} <> round(${seconds}, 6)`, failure('argument'), time));
    return new Value(T.timestamp, when(`isfinite(${as(seconds, T.double)})`, time));
  }),
  timestamp_millis: fn('integral', T.timestamp, (count) => `make_timestamp(${as(count, T.bigint)} * 1000)`),
  timestamp_micros: fn('integral', T.timestamp, (count) => `make_timestamp(${as(count, T.bigint)})`),
  from_utc_timestamp: generic('timestamp, string', (time, zone) => inZone('to_local', time, zone)),
  to_utc_timestamp: generic('timestamp, string', (time, zone) => inZone('from_local', time, zone)),
  convert_timezone: [
    generic('string, timestamp_ntz', (to, time) => inZone('to_local', time, to)),
    generic('string, string, timestamp_ntz', (from, to, time) =>
      inZone('to_local', inZone('from_local', time, from), to),
    ),
  ],
};
