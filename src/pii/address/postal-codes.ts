import { byteSet, DIGITS, HYPHEN, isDigit, LETTERS, ZERO } from '../ascii';
import type { Stretch } from '../stretch';
import { type Parts, SPACED } from './parts';
import { PROSE, STATE, ZONE_SHIFT } from './words';

const AREA_LETTERS = byteSet(/[a-pr-uwyz]/i);
const UNIT_LETTERS = byteSet(/[abd-hjlnp-uw-z]/i);

/** Whether the part is `62704`, `62704-1234` or `627041234`. */
export function isZip(parts: Parts, index: number): boolean {
  const digits = parts.digits(index);
  if (digits !== 5 && digits !== 9) return false;
  const size = parts.size(index);
  return size === digits || (size === 10 && parts.text.at(parts.starts[index] + 5) === HYPHEN);
}

/** Whether the part is a ZIP code of the state before it. A spreadsheet drops the leading zero of the north-east's. */
export function isZipOfState(parts: Parts, index: number): boolean {
  if (!parts.is(index - 1, STATE)) return false;
  const zone = parts.meaning(index - 1) >> ZONE_SHIFT;
  if (isZip(parts, index)) return parts.text.at(parts.starts[index]) === ZERO + zone;
  return zone === 0 && parts.digits(index) === 4 && parts.size(index) === 4 && !parts.is(index - 1, PROSE);
}

/** Whether `[start .. end)` is the first half of a UK postcode, such as `SW1A`. */
export function isOutwardCode(text: Stretch, start: number, end: number): boolean {
  const digit = text.skip(LETTERS, start, 2);
  if (AREA_LETTERS[text.at(start)] === 0 || !isDigit(text.at(digit))) return false;
  return end === digit + 1 || (end === digit + 2 && (DIGITS[text.at(digit + 1)] | LETTERS[text.at(digit + 1)]) === 1);
}

/** Whether the second half of a UK postcode, such as `1AA`, starts at `at`. */
export const isInwardCode = (text: Stretch, at: number): boolean =>
  isDigit(text.at(at)) && text.skip(UNIT_LETTERS, at + 1, 3) === at + 3;

/** The last part of the UK postcode that starts at `index`, or -1. */
export function postcodeEnd(parts: Parts, index: number): number {
  const { text, starts, ends } = parts;
  const size = parts.size(index);
  if (size > 7) return -1;
  if (size >= 5)
    return isOutwardCode(text, starts[index], ends[index] - 3) && isInwardCode(text, ends[index] - 3) ? index : -1;
  if (!isOutwardCode(text, starts[index], ends[index]) || !parts.has(index + 1)) return -1;
  return parts.gaps[index + 1] === SPACED && parts.size(index + 1) === 3 && isInwardCode(text, starts[index + 1])
    ? index + 1
    : -1;
}
