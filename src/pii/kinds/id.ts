import { DIGITS, HEX_DIGITS, HYPHEN, isAlphanumeric, isDigit, POINT } from '../ascii';
import type { Finder, Stretch } from '../stretch';

const UUID_GROUPS = [8, 4, 4, 4, 12];

export const findUuid: Finder = (text, at) => {
  const start = at - UUID_GROUPS[0];
  if (start < text.start || !text.startsWord(start)) return false;
  let end = start - 1;
  for (const size of UUID_GROUPS) {
    if (end >= start && text.at(end) !== HYPHEN) return false;
    if (text.skip(HEX_DIGITS, end + 1, size) !== end + 1 + size) return false;
    end += 1 + size;
  }
  return !isAlphanumeric(text.at(end)) && text.claim(start, end);
};

const joinsBefore = (text: Stretch, start: number) => text.at(start - 1) === POINT && isDigit(text.at(start - 2));
const joinsAfter = (text: Stretch, end: number) => text.at(end) === POINT && isDigit(text.at(end + 1));

/** Whether the digits `[start .. end)` are one side of a number with exactly one point. */
function isInDecimal(text: Stretch, start: number, end: number): boolean {
  if (joinsBefore(text, start)) return !joinsAfter(text, end) && !joinsBefore(text, text.skipBack(DIGITS, start - 1));
  return joinsAfter(text, end) && !joinsAfter(text, text.skip(DIGITS, end + 1));
}

/** Four or more digits that are not a year from 1900 to 2099, nor part of a decimal. */
export const findDigitRun: Finder = (text, start) => {
  const end = text.skip(DIGITS, start);
  if (end - start < 4 || isDigit(text.at(start - 1))) return false;
  if (end - start === 4 && (text.has('19', start) || text.has('20', start))) return false;
  return !isInDecimal(text, start, end) && text.claim(start, end);
};
