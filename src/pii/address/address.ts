import { byteSet, isAlphanumeric, isDigit, isUpper, SPACE } from '../ascii';
import type { Finder, Stretch } from '../stretch';
import { wordStart } from '../word-table';
import { Parts } from './parts';
import { isInwardCode, isOutwardCode, postcodeEnd } from './postal-codes';
import { streetAfter, unitsEnd } from './street';
import { codeEnd, countryEnd, townEnd } from './town';
import { BOX, BUILDING, CUE, LINK, PLACE, PROSE, STREET, UNIT, WORDS } from './words';

const BEFORE_NUMBER = byteSet(/[ \t#.:]/);
const IN_NUMBER = byteSet(/[.,:/-]/);
const NO_HOUSE = byteSet(/[$%+*^_\xa3\xac]/);
const GAP_BYTES = byteSet(/[ ,\r\n]/);
const NAME_BYTES = byteSet(/[a-z\d'-]/i);
const BOX_PREFIXES = ['post office ', 'p. o. ', 'p.o. ', 'p.o.', 'p.o ', 'p o ', 'po. ', 'po ', 'route ', 'postal '];

const parts = new Parts();

function claimTo(text: Stretch, start: number, last: number): boolean {
  return text.claim(start, parts.ends[countryEnd(parts, last)]);
}

/** Claims a post box, whose number is the first part and whose word starts at `word`. */
function claimBox(text: Stretch, word: number): boolean {
  const prefix = BOX_PREFIXES.find(
    (prefix) => text.has(prefix, word - prefix.length) && text.startsWord(word - prefix.length),
  );
  const isSure = prefix !== undefined || text.has('po', word);
  const start = word - (prefix?.length ?? 0);
  const code = codeEnd(parts, 0, isSure);
  if (code >= 0) return claimTo(text, start, code);
  return isSure && claimTo(text, start, townEnd(parts, 0, isUpper(text.at(word))));
}

/** Claims from `start` the address whose house number is the part `number`. */
function claimHouse(text: Stretch, start: number, number: number, isCued: boolean): boolean {
  if (parts.isOrdinal(number) || parts.size(number) > (parts.size(number) > parts.digits(number) + 1 ? 9 : 7))
    return false;
  const street = streetAfter(parts, number);
  if (street === undefined) {
    const code = codeEnd(parts, number, false);
    return code >= 0 && isEvenlyCased(number + 1, code) && claimTo(text, start, code);
  }
  const last = unitsEnd(parts, street.last);
  const isCased = !parts.isLower(street.last) || !parts.isLower(street.last - 1) !== parts.isNumber(street.last - 1);
  const isYear = parts.size(number) === 4 && text.hasAny(['19', '20'], parts.starts[number]);
  const isLikely = street.isSure || (isCued && (isCased || parts.digits(number) > 2));
  const code = Math.max(codeEnd(parts, last, isLikely), isLikely ? -1 : codeEnd(parts, number, false));
  if (code >= 0) return (street.isSure || isEvenlyCased(number + 1, code)) && claimTo(text, start, code);
  // "the 2018 Boston Park" is no house.
  const isDoubtful = isYear && !isCued && !parts.is(street.last, STREET) && last === street.last;
  if ((!isLikely && last < street.last + 2) || isDoubtful) return false;
  return claimTo(text, start, townEnd(parts, last, isCased && !parts.isLower(street.last)));
}

/** Whether the parts do not start as a sentence's words and go on as names, as in "3 rooms near Austin, TX 78701". */
function isEvenlyCased(first: number, last: number): boolean {
  if (!parts.isLower(first)) return true;
  for (let at = first; at < last - 1; at++) if (isUpper(parts.text.at(parts.starts[at]))) return false;
  return true;
}

/** Claims a UK address with no house number, from its street or house to the postcode whose second half is at `inward`. */
function claimBeforePostcode(text: Stretch, inward: number): boolean {
  const outward = text.skipBack(NAME_BYTES, inward - 1, 5);
  if (text.at(inward - 1) !== SPACE || !isOutwardCode(text, outward, inward - 1)) return false;
  const isCased = isUpper(text.at(outward));
  let start = -1;
  let isNaming = false;
  for (let next = outward, words = 0; words < 14; words++) {
    const end = text.skipBack(GAP_BYTES, next, 4);
    const word = text.skipBack(NAME_BYTES, end, 32);
    const meaning = WORDS.get(text, word, end) ?? 0;
    if (word === end || meaning & PROSE || (isCased && !isUpper(text.at(word)) && !(meaning & LINK))) break;
    isNaming &&= end === next - 1 && text.at(end) === SPACE;
    if (start >= 0 && !isNaming && !(meaning & (BUILDING | STREET))) break;
    if (isNaming && !(meaning & LINK)) start = word;
    isNaming ||= (meaning & (STREET | PLACE | BUILDING)) !== 0;
    next = word;
  }
  parts.begin(text, outward);
  return start >= 0 && parts.has(0) && postcodeEnd(parts, 0) === 1 && claimTo(text, start, 1);
}

/** A street address or a post box of the US or the UK, around the number at `at`. */
export const findAddress: Finder = (text, at) => {
  const before = text.at(at - 1);
  if (!isDigit(text.at(at)) || isAlphanumeric(before) || NO_HOUSE[before] === 1) return false;
  if (IN_NUMBER[before] === 1 && isDigit(text.at(at - 2)) && before !== 0x2c) return false;
  if (isInwardCode(text, at) && claimBeforePostcode(text, at)) return true;
  const wordEnd = text.skipBack(BEFORE_NUMBER, at, 3);
  const word = wordStart(text, wordEnd);
  const meaning = WORDS.get(text, word, wordEnd) ?? 0;
  parts.begin(text, at);
  if (!parts.has(0)) return false;
  if (meaning & BOX && claimBox(text, word)) return true;
  if (!(meaning & UNIT) || !text.startsWord(word)) return claimHouse(text, at, 0, (meaning & CUE) !== 0);
  // "Flat 2, 14 Elm Road" or "Flat 2, Elm House, 14 Elm Road".
  for (let number = 1; number <= 4 && parts.has(number) && !parts.is(number, PROSE); number++) {
    if (parts.isNumber(number) && claimHouse(text, word, number, true)) return true;
  }
  return claimHouse(text, word, 0, true);
};
