import { isDigit } from '../scan/text/number-facts';
import {
  type CellFacts,
  CLOCK,
  CONVINCING,
  DATE,
  DAY_FIRST,
  MONTH_FIRST,
  NANOSECONDS,
  NUMBERED_DAY,
  note,
  SHORT_YEAR,
  SPELT,
  ZONE,
} from './cell-facts';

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

const shortYear = (digits: string) => (digits.length === 2 ? SHORT_YEAR : 0);
const fullYear = (digits: string) => Number(digits) + (digits.length === 2 ? 2000 : 0);

/** Says whether the text is a date, in any spelling. */
export function noteDate(facts: CellFacts, text: string): boolean {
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
    note(facts, readings, seen | (first === second ? 0 : NUMBERED_DAY) | shortYear(numbered[4]));
    return true;
  }
  const named = NAMED.exec(date);
  const name = (named?.[2] ?? named?.[3])?.toLowerCase();
  const month = MONTHS.findIndex((full) => full === name || full.slice(0, 3) === name) + 1;
  if (!named || !isDay(fullYear(named[5]), month, Number(named[1] ?? named[4]))) return false;
  note(facts, DATE, seen | shortYear(named[5]));
  return true;
}

/** The ISO dates that programs write, without making a string. */
export function notePlainDate(facts: CellFacts, bytes: Buffer, start: number, end: number): boolean {
  const hasClock = end - start === 19;
  if (!(hasClock || end - start === 10) || bytes[start + 4] !== 45 || bytes[start + 7] !== 45) return false;
  const pair = (at: number) =>
    isDigit(bytes[start + at]) && isDigit(bytes[start + at + 1])
      ? bytes[start + at] * 10 + bytes[start + at + 1] - 528
      : Number.NaN;
  if (!isDay(pair(0) * 100 + pair(2), pair(5), pair(8))) return false;
  if (hasClock) {
    const joined =
      (bytes[start + 10] === 32 || bytes[start + 10] === 84) && bytes[start + 13] === 58 && bytes[start + 16] === 58;
    if (!(joined && pair(11) < 24 && pair(14) < 60 && pair(17) < 60)) return false;
  }
  note(facts, DATE, CONVINCING | (hasClock ? CLOCK : 0));
  return true;
}
