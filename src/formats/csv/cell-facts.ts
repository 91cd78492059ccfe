import { numberPattern } from '../reading/convert';
import { FLOATING, FRACTION, isDigit, mergeNumbers, type NumberFacts, numberFlags } from '../text/number-facts';

// The ways to read a cell, as bits.
export const BOOLEAN = 1;
/** A number with a decimal point. */
export const POINT = 2;
export const COMMA = 4;
export const DAY_FIRST = 8;
export const MONTH_FIRST = 16;
export const NUMBER = POINT | COMMA;
export const DATE = DAY_FIRST | MONTH_FIRST;

// What was seen in a column, as bits.
export const ANY_VALUE = 1;
/** A value other than `NaN` or `123 456 789`, which alone are more likely a name and a phone number. */
export const CONVINCING = 2;
/** Not as DuckDB's own cast reads it. */
export const SPELT = 4;
export const HAS_POINT = 8;
export const HAS_COMMA = 16;
/** A date such as 01/02/2024. */
export const NUMBERED_DAY = 32;
export const CLOCK = 64;
export const ZONE = 128;
export const NANOSECONDS = 256;

/** What all the cells of a column have shown. Plain data, so that it can cross threads. */
export interface CellFacts {
  /** The readings that fit every cell. */
  all: number;
  /** The readings that some cell allowed while it ruled out the rival one. */
  sure: number;
  seen: number;
  /** The numbers, if read with either decimal mark. */
  point: NumberFacts;
  comma: NumberFacts;
}

export function noFacts(): CellFacts {
  const none = () => ({ flags: 0, digits: 0, scale: 0 });
  return { all: BOOLEAN | NUMBER | DATE, sure: 0, seen: 0, point: none(), comma: none() };
}

export function mergeFacts(into: CellFacts, other: CellFacts): CellFacts {
  into.all &= other.all;
  into.sure |= other.sure;
  into.seen |= other.seen;
  mergeNumbers(into.point, other.point);
  mergeNumbers(into.comma, other.comma);
  return into;
}

function note(facts: CellFacts, readings: number, seen: number): void {
  facts.all &= readings;
  facts.seen |= ANY_VALUE | seen;
  if (!(readings & (readings - 1))) facts.sure |= readings;
}

function noteDigits(numbers: NumberFacts, bytes: Uint8Array, first: number, point: number, end: number): void {
  numbers.flags |= numberFlags(bytes, first, point, end);
  if (point - first > numbers.digits) numbers.digits = point - first;
  if (end - point - 1 > numbers.scale) numbers.scale = end - point - 1;
}

/** The usual numbers, without making a string. */
function notePlainNumber(facts: CellFacts, bytes: Buffer, start: number, end: number): boolean {
  const first = bytes[start] === 45 ? start + 1 : start;
  let point = first;
  while (point < end && isDigit(bytes[point])) point++;
  if (point === first || (bytes[first] === 48 && point > first + 1)) return false;
  if (point === end) {
    noteDigits(facts.point, bytes, first, point, end);
    noteDigits(facts.comma, bytes, first, point, end);
    note(facts, NUMBER, CONVINCING);
    return true;
  }
  const reading = bytes[point] === 46 ? POINT : bytes[point] === 44 ? COMMA : 0;
  let at = point + 1;
  while (at < end && isDigit(bytes[at])) at++;
  if (!reading || at < end || end === point + 1) return false;
  const mayBeGrouped = end - point === 4 && point - first <= 3 && bytes[first] !== 48;
  noteDigits(reading === POINT ? facts.point : facts.comma, bytes, first, point, end);
  note(facts, mayBeGrouped ? NUMBER : reading, CONVINCING | (reading === POINT ? HAS_POINT : HAS_COMMA));
  return true;
}

const NUMBERS = [
  { reading: POINT, mark: '.', key: 'point', pattern: new RegExp(`^${numberPattern('.')}$`) },
  { reading: COMMA, mark: ',', key: 'comma', pattern: new RegExp(`^${numberPattern(',')}$`) },
] as const;

function noteNumber(facts: CellFacts, text: string): boolean {
  if (/^[-+]?(nan|inf|infinity)$/i.test(text)) {
    facts.point.flags |= FRACTION | FLOATING;
    facts.comma.flags |= FRACTION | FLOATING;
    note(facts, NUMBER, 0);
    return true;
  }
  // Codes and phone numbers would lose their zeros and their plus.
  if (/^[-+\u2212]?0\d|^\+[\d ]+$/.test(text)) return false;
  let readings = 0;
  for (const { reading, mark, key, pattern } of NUMBERS) {
    if (!pattern.test(text)) continue;
    const plain = text.replace(/[^\deE+-]/g, (sign) => (sign === mark ? '.' : sign === '\u2212' ? '-' : ''));
    if (!Number.isFinite(Number(plain))) return false;
    const [first, point] = [plain.search(/[\d.]/), plain.includes('.') ? plain.indexOf('.') : plain.length];
    if (/e/i.test(plain)) facts[key].flags |= FRACTION | FLOATING;
    else noteDigits(facts[key], Buffer.from(plain), first, point, plain.length);
    readings |= reading;
  }
  if (!readings) return false;
  const marks = (text.includes('.') ? HAS_POINT : 0) | (text.includes(',') ? HAS_COMMA : 0);
  const convincing = /^\d+([. ]\d{3})(?:[. ]\d{3})+$/.test(text) ? 0 : CONVINCING;
  note(facts, readings, marks | convincing | (/^[-+]?\d*\.?\d+(e[-+]?\d+)?$/i.test(text) ? 0 : SPELT));
  return true;
}

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const ISO =
  /^(\d{4})([-/.])(\d\d?)\2(\d\d?)(?:[T ](\d\d?):([0-5]\d)(:[0-5]\d(?:\.(\d{1,9}))?)?( ?(?:Z|[-+][01]\d(?::?[0-5]\d)?)| UTC)?)?$/;
const SPELT_CLOCK = /,? (?:(?:[01]?\d|2[0-3])(?::[0-5]\d){1,2}|(?:0?[1-9]|1[0-2])(?::[0-5]\d){1,2}[ \u202f][ap]m)$/i;
const NUMBERED = /^(\d\d?)([-/.])(\d\d?)\2(\d{4}|(?<=\/)\d\d)$/;
const NAMED = /^(?:(\d\d?)\.?[- ]([a-z]{3,9})\.?|([a-z]{3,9})\.? (\d\d?)),?[- ](\d{4}|(?<=-)\d\d)$/i;

function isDay(year: number, month: number, day: number): boolean {
  const leap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  const last = month === 2 ? 28 + Number(leap) : 30 + ((month + (month >> 3)) & 1);
  return year > 0 && month >= 1 && month <= 12 && day >= 1 && day <= last;
}

const fullYear = (digits: string) => Number(digits) + (digits.length === 2 ? 2000 : 0);

function noteDate(facts: CellFacts, text: string): boolean {
  const iso = ISO.exec(text);
  if (iso) {
    const [, year, mark, month, day, hour, , seconds, fraction, zone] = iso;
    if (!isDay(Number(year), Number(month), Number(day)) || Number(hour) > 23) return false;
    const spelt = mark === '.' || (zone && (!seconds || zone[0] === ' ')) ? SPELT : 0;
    const fine = fraction?.length > 6 && /[1-9]/.test(fraction.slice(6)) ? NANOSECONDS : 0;
    note(facts, DATE, CONVINCING | spelt | fine | (hour ? CLOCK : 0) | (zone ? ZONE : 0));
    return true;
  }
  const date = text.replace(SPELT_CLOCK, '');
  const seen = CONVINCING | SPELT | (date === text ? 0 : CLOCK);
  const numbered = NUMBERED.exec(date);
  if (numbered) {
    const [first, second, year] = [Number(numbered[1]), Number(numbered[3]), fullYear(numbered[4])];
    // With points, the day always comes first.
    const monthFirst = numbered[2] !== '.' && isDay(year, first, second);
    const readings = (isDay(year, second, first) ? DAY_FIRST : 0) | (monthFirst ? MONTH_FIRST : 0);
    note(facts, readings, seen | (first === second ? 0 : NUMBERED_DAY));
    return true;
  }
  const named = NAMED.exec(date);
  const name = (named?.[2] ?? named?.[3])?.toLowerCase();
  const month = MONTHS.findIndex((full) => full === name || full.slice(0, 3) === name) + 1;
  if (!named || !isDay(fullYear(named[5]), month, Number(named[1] ?? named[4]))) return false;
  note(facts, DATE, seen);
  return true;
}

/** No number or date is longer. */
const LONGEST_VALUE = 400;

/** Learns from the cell that lies from `start` to `end`. A blank one tells nothing. */
export function noteCell(facts: CellFacts, bytes: Buffer, start: number, end: number): void {
  if (start === end || notePlainNumber(facts, bytes, start, end)) return;
  const written = end - start > LONGEST_VALUE ? '?' : bytes.toString('utf8', start, end);
  const text = written.replace(/^[ \t\u00a0\u202f]+|[ \t\u00a0\u202f]+$/g, '');
  if (text !== written) facts.seen |= SPELT;
  if (!text || noteDate(facts, text) || noteNumber(facts, text)) return;
  note(facts, /^(true|false)$/i.test(text) ? BOOLEAN : 0, CONVINCING);
}

/** Whether a text alone would be read as a number or a date. */
export function isNumberOrDate(text: string): boolean {
  const [facts, bytes] = [noFacts(), Buffer.from(text)];
  noteCell(facts, bytes, 0, bytes.length);
  return Boolean(facts.seen & CONVINCING && facts.all & (NUMBER | DATE));
}
