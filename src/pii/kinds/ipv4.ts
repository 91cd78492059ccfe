import {
  BLANKS,
  byteSet,
  COLON,
  DIGITS,
  GREATER,
  HYPHEN,
  isAlphanumeric,
  isDigit,
  isLetter,
  isUpper,
  LETTERS,
  POINT,
  SLASH,
  ZERO,
} from '../ascii';
import type { Finder, Stretch } from '../stretch';
import { WordTable, wordStart } from '../word-table';

const WORDS = new WordTable([
  [
    'version',
    'version versions ver v rv rev revision build release released firmware fw sdk driver section clause chapter oid',
  ],
  ['address', 'ip ips addr address host dns server from to tcp udp localhost'],
]);
const BEFORE_VALUE = byteSet(/[ \t:="'.(]/);
const COMPARISONS = ['>=', '<=', '~=', '~>'];
const JOINERS = byteSet(/[-_/]/);
const BEFORE_PRODUCT = byteSet(/[\0\s"'(;=,]/);

/** The end of four numbers up to 255 with `sign` between them, or -1. */
export function dottedQuadEnd(text: Stretch, start: number, sign = POINT): number {
  let end = start - 1;
  for (let part = 0; part < 4; part++) {
    if (part > 0 && text.at(end) !== sign) return -1;
    const from = end + 1;
    end = text.skip(DIGITS, from, 4);
    if (end === from || end - from > 3 || text.value(from, end) > 255) return -1;
    // Addresses are padded to three digits or not at all.
    if (end - from === 2 && text.at(from) === ZERO) return -1;
  }
  return end;
}

function isVersion(text: Stretch, start: number, end: number): boolean {
  const before = text.at(start - 1);
  if (text.at(end) === COLON && text.skip(DIGITS, end + 1, 2) === end + 3) return false;
  const wordEnd = JOINERS[before] === 1 ? start - 1 : text.skipBack(BEFORE_VALUE, start, 4);
  const word = WORDS.get(text, wordStart(text, wordEnd), wordEnd);
  if (word !== undefined) return word === 'version';
  const operatorEnd = text.skipBack(BLANKS, start, 1);
  const isUpperBound = text.hasAny([',<', ' <'], start - 2) && text.at(start) === ZERO && text.at(end) !== GREATER;
  if (text.has('~', start - 1) || text.has('==', start - 2) || isUpperBound) return true;
  if (text.hasAny(COMPARISONS, operatorEnd - 2)) {
    const nameEnd = text.skipBack(BLANKS, operatorEnd - 2, 1);
    return WORDS.get(text, wordStart(text, nameEnd), nameEnd) !== 'address';
  }

  const firstEnd = text.skip(DIGITS, start);
  const first = text.value(start, firstEnd);
  const second = text.value(firstEnd + 1, text.skip(DIGITS, firstEnd + 1));
  if (before === SLASH && isLetter(text.at(start - 2))) {
    // A product in a user agent, such as `Chrome/126.0.0.0`; Java writes `host/10.0.0.1`.
    const name = text.skipBack(LETTERS, start - 1, 24);
    const isProduct = isUpper(text.at(name)) && BEFORE_PRODUCT[text.at(name - 1)] === 1;
    const isLocal = first === 10 || first === 127 || first === 172 || (first === 192 && second === 168);
    const isAcronym = isUpper(text.at(start - 2));
    if (isProduct && (text.has('.0.0.0', firstEnd) || !(isLocal || isAcronym))) return true;
  }
  // Low numbers joined to a name, as in `netty-3.2.1.1`, `1.8.1.2-1` and `4.1.2.3.Final`.
  if (first + second === 0 || first >= 10 || second >= 20) return false;
  const joinsBefore =
    before === HYPHEN ? isAlphanumeric(text.at(start - 2)) : JOINERS[before] === 1 && isLetter(text.at(start - 2));
  const hasRevision = text.at(end) === HYPHEN && isAlphanumeric(text.at(end + 1)) && dottedQuadEnd(text, end + 1) < 0;
  return joinsBefore || hasRevision || (text.at(end) === POINT && isLetter(text.at(end + 1)));
}

/** Four numbers up to 255, unless they are part of a longer series or stand where a version does. */
export const findIpv4: Finder = (text, at) => {
  const start = text.afterEscape(at);
  if (!text.startsWord(start) || (text.at(start - 1) === POINT && isDigit(text.at(start - 2)))) return false;
  const end = dottedQuadEnd(text, start);
  if (end < 0 || isAlphanumeric(text.at(end)) || text.has('.000.000', end - 8)) return false;
  if (text.at(end) === POINT && isDigit(text.at(end + 1))) {
    // tcpdump and netstat write the port as a fifth number.
    const portEnd = text.skip(DIGITS, end + 1, 6);
    const isPort = portEnd - end > 2 && portEnd - end <= 6 && text.at(start + 1) !== POINT;
    if (!isPort || (text.at(portEnd) === POINT && isDigit(text.at(portEnd + 1)))) return false;
  }
  return !isVersion(text, start, end) && text.claim(start, end);
};
