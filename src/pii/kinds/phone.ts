import {
  BLANKS,
  byteSet,
  COLON,
  COMMA,
  DIGITS,
  EQUALS,
  HASH,
  HYPHEN,
  isAlphanumeric,
  isDigit,
  isUpper,
  LETTERS,
  POINT,
  SLASH,
  SPACE,
  ZERO,
} from '../ascii';
import { cueBefore, labelAfter } from '../cues';
import { DigitGroups, digitGroupsAt, endsNumber } from '../digit-groups';
import type { Finder, Stretch } from '../stretch';
import { WordTable } from '../word-table';
import {
  hasAreaCode,
  hasTrunkPrefix,
  isInternational,
  isOtherNumber,
  isSixDigitNumber,
  isSplitAmerican,
  isTimeStamp,
  northAmerican,
} from './phone-shapes';

const WORDS = new WordTable([
  ['extension', 'x ext extn extension'],
  ['list', 'or and ou oder'],
  ['unit', 'b kb mb gb kib mib gib byte bytes bits ms ns sec secs seconds millis rows records times users usd eur km'],
]);
const BEFORE_EXTENSION = byteSet(/[ .:]/);
const BETWEEN_PHONES = byteSet(/[ ,;/]/);

/** `end`, or the end of the extension that follows it. */
function extensionEnd(text: Stretch, end: number): number {
  const word = text.skip(BLANKS, text.at(end) === COMMA ? end + 1 : end, 1);
  const wordEnd = text.skip(LETTERS, word, 10);
  if (wordEnd === word || WORDS.get(text, word, wordEnd) !== 'extension') return end;
  const first = text.skip(BEFORE_EXTENSION, wordEnd, 2);
  const last = text.skip(DIGITS, first, 6);
  return last > first && !isAlphanumeric(text.at(last)) ? last : end;
}

/** How many of the groups could be one phone number. Those after it belong to another number. */
function groupsInPhone(text: Stretch, groups: DigitGroups): number {
  const { separators, sizes } = groups;
  const abroad = groups.plus || text.has('00', groups.starts[0]);
  const isAmerican = groups.plus && sizes[0] === 1 && text.has('1', groups.starts[0]);
  const limit = isAmerican ? 11 : abroad ? 15 : 13;
  let digits = sizes[0];
  let count = 1;
  for (; count < groups.count; digits += sizes[count++]) {
    if (separators[count] !== SPACE && separators[count] !== SLASH) continue;
    if (separators[count] === SLASH && digits >= 7) break;
    const end = groups.end(count);
    const wasJoined = count === 1 || separators[count - 1] === HYPHEN || separators[count - 1] === POINT;
    const isTime = sizes[count] <= 2 && text.at(end) === COLON && isDigit(text.at(end + 1));
    if (isTime || (wasJoined && digits >= 10) || digits + sizes[count] > limit) break;
    const goesOn = !endsNumber(text, extensionEnd(text, end)) || (text.at(end) === SLASH && sizes[count] <= 2);
    if (goesOn && (digits >= 9 || isAlphanumeric(text.at(end)))) break;
  }
  return digits <= (abroad ? 17 : limit) ? count : 0;
}

/** Whether only a comma or an "or" stands between the last phone number and `start`. */
function continuesList(text: Stretch, start: number): boolean {
  if (text.phoneEnd < 0 || start - text.phoneEnd > 8) return false;
  const word = text.skip(BETWEEN_PHONES, text.phoneEnd);
  const wordEnd = text.skip(LETTERS, word, 5);
  if (word === start) return start > text.phoneEnd + 1 || text.at(start - 1) === SLASH;
  return WORDS.get(text, word, wordEnd) === 'list' && wordEnd + 1 === start;
}

function hasUnit(text: Stretch, end: number): boolean {
  const word = text.skip(BLANKS, end, 1);
  return WORDS.get(text, word, text.skip(LETTERS, word, 10)) === 'unit';
}

function isPhone(text: Stretch, groups: DigitGroups, count: number, end: number): boolean {
  const { start, edge } = groups;
  const digits = groups.digits(count);
  const { cue, direct, end: cueEnd } = cueBefore(text, start);
  if (hasUnit(text, end)) return false;
  if (direct && cue === 'phone') return true;
  if (isTimeStamp(text, groups, count)) return direct && cue === 'call';
  if (edge === 'word') return direct && cue === 'call' && count > 2;

  // Forms that speak for themselves.
  const named = direct && (cue === 'goods' || cue === 'machine' || cue === 'record' || cue === 'card');
  const american = northAmerican(text, groups, count);
  if (american === 'dialable' && (!named || groups.separator(0, count) !== SPACE)) return true;
  if (direct && cue === 'goods') return false;
  if (american === 'shaped' || isSplitAmerican(text, groups, count) || hasAreaCode(text, groups, count)) return true;
  if (isInternational(text, groups, count) && (count > 1 || !named)) return true;
  const isWhole = count === groups.count || groups.separator(0, count) !== SPACE;
  if (!named && isWhole && hasTrunkPrefix(text, groups, count)) return true;
  if (count === 1 && digits === 10 && end > groups.end(0)) return true;

  // Other forms need a word nearby, and plain digits need the most.
  if (edge !== 'free') return false;
  const label = named ? 'none' : labelAfter(text, end);
  if (label === 'phone') return true;
  const called = direct && cue === 'call';
  const startsAddress = count === 2 && text.at(end) === SPACE && isUpper(text.at(end + 1));
  const placed = label === 'place' || (direct && cue === 'place' && !startsAddress);
  if (digits === 6) return called || label === 'place';
  if (count > 1) return called || placed || cue === 'phone' || continuesList(text, start);
  const before = text.at(start - 1);
  const first = text.bytes[groups.starts[0]];
  const isTime = first === ZERO + 1 && (digits === 10 || digits === 13);
  if (label === 'place') return digits <= 12;
  if (isTime || before === HASH || before === HYPHEN) return false;
  // "call 4471902" and "message=4471902" count things in logs; "call us on" and "Desk: " do not.
  const counts = cueEnd === start - 1;
  if (called) return !counts || digits >= (before === EQUALS ? 10 : 8);
  if (placed) return counts ? digits === 10 && before !== EQUALS : digits >= 8 && digits <= 11;
  return digits >= 8 && digits <= 11 && continuesList(text, start);
}

function claimPhone(text: Stretch, groups: DigitGroups): boolean {
  const count = groupsInPhone(text, groups);
  if (count <= groups.stray || (groups.digits(count) < 7 && !isSixDigitNumber(text, groups, count))) return false;
  // No plan has this many groups, or lone digits past the first few; a table of numbers does.
  if (count > 7 || (count > 4 && groups.sizes[3] === 1 && groups.sizes[4] === 1)) return false;
  const end = extensionEnd(text, groups.end(count - 1));
  if (!endsNumber(text, end) || isOtherNumber(text, groups, count)) return false;
  return isPhone(text, groups, count, end) && text.claim(groups.start, end);
}

const lenient = new DigitGroups();

/** Whether the groups, which stop at a stray space, are too short to be whole and make a phone number with the rest. */
function claimPastStray(text: Stretch, groups: DigitGroups): boolean {
  if (groups.digits(groups.count) >= (groups.plus ? 12 : 10)) return false;
  lenient.read(text, groups.starts[0], true);
  // Columns of numbers are set apart by two spaces too.
  const isTable = !lenient.plus && lenient.separator(0, lenient.count) === SPACE && text.at(lenient.start) !== ZERO;
  const isCued = ['phone', 'call'].includes(cueBefore(text, lenient.start).cue);
  const isRange = lenient.count === 2 && !lenient.plus && lenient.bracketed < 0;
  return (isCued || !(isTable || isRange)) && claimPhone(text, lenient);
}

/** 6 to 15 digits in a form that only phone numbers have, or near a word that says they are one. */
export const findPhone: Finder = (text, at) => {
  const groups = digitGroupsAt(text, at);
  if (groups.count === 0 || groups.edge === 'code') return false;
  return (groups.endsAtStray && claimPastStray(text, groups)) || claimPhone(text, groups);
};
