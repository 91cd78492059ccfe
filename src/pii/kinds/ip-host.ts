import { byteSet, HYPHEN, isDigit, isLetter, LETTERS, POINT } from '../ascii';
import type { Finder } from '../stretch';
import { WordTable } from '../word-table';
import { dottedQuadEnd } from './ipv4';

const LABEL_BYTES = byteSet(/[a-z\d-]/i);
const FILE_ENDINGS = new WordTable([
  [true, 'gz zip bz xz zst log txt csv json parquet jar rpm deb bak tmp png jpg pdf'],
]);

/** An address with hyphens for points in a host's name: `203-0-113-7.dsl.example.net`, or `ip-10-0-0-7` alone. */
export const findIpInHost: Finder = (text, start) => {
  if (isDigit(text.at(start - 1))) return false;
  const end = dottedQuadEnd(text, start, HYPHEN);
  if (end < 0 || (text.at(end) === HYPHEN && isDigit(text.at(end + 1)))) return false;
  // The number before it is part of a name in `ec2-`, and of a longer series in `2024-`.
  if (text.at(start - 1) === HYPHEN && isDigit(text.at(start - 2)) && !isLetter(text.at(start - 3))) return false;
  if (text.has('ip-', start - 3) && text.startsWord(start - 3)) return text.claim(start, end);
  let labels = 0;
  let last = start;
  let at = text.skip(LABEL_BYTES, end, 63);
  for (; labels < 8 && text.at(at) === POINT && LABEL_BYTES[text.at(at + 1)] === 1; labels++) {
    last = at + 1;
    at = text.skip(LABEL_BYTES, last, 63);
  }
  const isDomain = labels >= 2 && at - last >= 2 && text.skip(LETTERS, last, 63) === at;
  return isDomain && !FILE_ENDINGS.get(text, last, at) && text.claim(start, end);
};
