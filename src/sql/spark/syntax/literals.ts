import { parseDate, parseTimestamp, writtenZone } from '../kernels/parse-datetime';
import { refuse } from '../model/failures';
import { BITS, decimal, intervalOf, T, type Type, UNITS, type Unit } from '../model/types';
import { constant, Value } from '../model/value';
import { parseUnit } from './parse-type';
import type { Tokens } from './tokens';

const SUFFIXES: Record<string, Type> = { y: T.tinyint, s: T.smallint, l: T.bigint, f: T.float, d: T.double };

const fits = (value: bigint, type: Type) => BigInt.asIntN(BITS[type.kind] as number, value) === value;

function decimalLiteral(digits: string): Value {
  const [whole, fraction = ''] = digits.split('.');
  const precision = Math.max(1, whole.replace(/^-?0*/, '').length + fraction.length);
  if (precision > 38 || /e/i.test(digits))
    refuse(`the number ${digits.slice(0, 50)} does not fit a decimal of 38 digits`);
  return constant(decimal(precision, fraction.length), `'${digits}'`, Number(digits));
}

/** A number, with its sign and any letter for its type. */
export function numberLiteral(written: string): Value {
  const [, digits, suffix] = /^(.*?)(bd|[lsydf])?$/.exec(written.toLowerCase()) as string[];
  const type = SUFFIXES[suffix] ?? (digits.includes('e') && !suffix ? T.double : undefined);
  const outOfRange = () => refuse(`the number ${written.slice(0, 50)} does not fit its type`);
  if (type === T.double || type === T.float) {
    const value = type === T.float ? Math.fround(Number(digits)) : Number(digits);
    return Number.isFinite(value) ? constant(type, `'${digits}'`, value) : outOfRange();
  }
  if (!/^-?\d{1,38}$/.test(digits) || suffix === 'bd') return type ? outOfRange() : decimalLiteral(digits);
  const narrowest = (type ? [type] : [T.int, T.bigint]).find((candidate) => fits(BigInt(digits), candidate));
  if (narrowest) return constant(narrowest, String(BigInt(digits)), Number(digits));
  return type ? outOfRange() : decimalLiteral(digits);
}

const known = (type: Type, sql: string) => new Value(type, sql, { safe: true });

/** A literal such as `date'2024-01-31'` or `x'CAFE'`. */
export function typedLiteral(prefix: string, written: string): Value {
  const invalid = () => refuse(`'${written.slice(0, 50)}' is not a valid ${prefix} literal`);
  if (prefix === 'x') {
    return /^[\da-f]*$/i.test(written)
      ? known(T.binary, `unhex('${written.length % 2 ? 0 : ''}${written}')`)
      : invalid();
  }
  if (prefix === 'date') return known(T.date, `DATE '1970-01-01' + ${parseDate(written) ?? invalid()}`);
  if (!/^timestamp(_[ln]tz)?$/.test(prefix)) refuse(`literals of the type ${prefix} are not supported`);
  const local = prefix === 'timestamp_ntz';
  if (!/^\s*[+-]?\d{4}/.test(written) || (local && writtenZone(written))) invalid();
  return known(local ? T.timestamp_ntz : T.timestamp, `make_timestamp(${parseTimestamp(written) ?? invalid()})`);
}

/** Units that are no field of an interval, each as a field and its size in microseconds. */
const OTHER_UNITS: Record<string, [Unit, number]> = {
  week: ['day', 7 * UNITS.day],
  millisecond: ['second', 1000],
  microsecond: ['second', 1],
};

function unitOf(word: string): [Unit, number] | undefined {
  const unit = word.toLowerCase().replace(/s$/, '');
  if (Object.hasOwn(UNITS, unit)) return [unit as Unit, UNITS[unit as Unit]];
  return Object.hasOwn(OTHER_UNITS, unit) ? OTHER_UNITS[unit] : undefined;
}

/** The interval that is the sum of amounts, each with its unit. */
function intervalFrom(parts: [amount: string, unit: string][], negative: boolean): Value {
  const invalid = () => refuse(`the interval ${parts.flat().join(' ').slice(0, 60)} is not valid`);
  const units = parts.map(([, word]) => unitOf(word) ?? invalid());
  const type = intervalOf(...units.map(([unit]) => unit));
  if (type.kind === 'months' && UNITS[type.to] > 12) {
    refuse('an interval that mixes months and days is not supported. Add one interval for each');
  }
  let total = 0n;
  for (const [index, [amount]] of parts.entries()) {
    const [, sign, whole, fraction = ''] = /^([+-]?)(\d{1,19})(?:\.(\d{1,9}))?$/.exec(amount.trim()) ?? invalid();
    if (fraction && units[index][1] !== UNITS.second) invalid();
    const size = BigInt(whole) * BigInt(units[index][1]) + BigInt(fraction.padEnd(6, '0').slice(0, 6));
    total += (sign === '-') !== negative ? -size : size;
  }
  return fits(total, type.kind === 'months' ? T.int : T.bigint)
    ? constant(type, String(total), Number(total))
    : invalid();
}

const FIELD_LIMITS: Partial<Record<Unit, number>> = { month: 12, hour: 24, minute: 60, second: 60 };

/** What follows INTERVAL: `1 day 2 hours`, `'1 day'` or `'1-6' YEAR TO MONTH`. */
export function intervalLiteral(tokens: Tokens): Value {
  const parts: [string, string][] = [];
  for (;;) {
    const signed = Number(['-', '+'].includes(tokens.word()));
    const { kind, text } = tokens.peek(signed);
    if ((kind !== 'number' && kind !== 'string') || !unitOf(tokens.word(signed + 1))) break;
    const negative = signed === 1 && tokens.next().text === '-';
    tokens.next();
    if (tokens.word(1) === 'to' && parts.length === 0) {
      const from = parseUnit(tokens);
      tokens.expect('to');
      const all = Object.keys(UNITS) as Unit[];
      const units = all.slice(all.indexOf(from), all.indexOf(parseUnit(tokens)) + 1);
      const amounts = text.trim().replace(/^[+-]/, '').split(/[- :]/);
      const beyond = units.some((unit, at) => at > 0 && Number(amounts[at]) >= (FIELD_LIMITS[unit] ?? 0));
      if (amounts.length !== units.length || beyond) refuse(`the interval '${text.slice(0, 60)}' is not valid`);
      const fields = units.map((unit, at): [string, string] => [amounts[at], unit]);
      return intervalFrom(fields, negative !== text.trim().startsWith('-'));
    }
    parts.push([`${negative ? '-' : ''}${text}`.replace(/^--/, ''), tokens.next().text]);
  }
  if (parts.length > 0) return intervalFrom(parts, false);
  if (tokens.peek().kind !== 'string') tokens.unexpected('an amount and its unit, such as 1 day');
  const words = tokens
    .next()
    .text.trim()
    .replace(/^interval\s+/i, '')
    .split(/\s+/);
  for (let at = 0; at < words.length; at += 2) parts.push([words[at], words[at + 1] ?? '']);
  return intervalFrom(parts, false);
}
