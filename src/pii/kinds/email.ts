import { charSize, charStart, codePointAt } from '../../text/batch/code-points';
import { AT, byteSet, COLON, HYPHEN, isAlphanumeric, isDigit, isLetter, POINT, QUOTE, TOKEN_BYTES } from '../ascii';
import type { Finder, Stretch } from '../stretch';
import { WordTable } from '../word-table';

const LOCAL_BYTES = byteSet(/[\w.+'-]/);
const LEADING_SIGNS = byteSet(/[.'-]/);
const QUOTED_BYTES = byteSet(/[\w .+'-]/);

const ENDINGS = new WordTable([
  ['file', 'png jpg jpeg gif svg webp avif ico css js mjs json tgz service socket timer mount slice scope'],
  ['unspaced', '中国 中國 公司 网络 網絡 广告 香港 台灣 台湾 日本 한국 ไทย コム みんな'],
]);

/** Letters beyond ASCII. Where a script has no spaces, the change of script is all that ends an address. */
const [NO_LETTER, SPACED, UNSPACED] = [1, 2, 3];
const UNSPACED_SCRIPTS =
  /[\p{scx=Han}\p{scx=Hira}\p{scx=Kana}\p{sc=Hangul}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}]/u;
let letterKinds: Uint8Array | undefined;

function letterKind(text: Stretch, at: number): number {
  if (text.at(at) < 0x80) return NO_LETTER;
  const code = codePointAt(text.bytes, at);
  letterKinds ??= new Uint8Array(0x110000);
  if (letterKinds[code] === 0) {
    const char = String.fromCodePoint(code);
    letterKinds[code] = !/[\p{L}\p{M}]/u.test(char) ? NO_LETTER : UNSPACED_SCRIPTS.test(char) ? UNSPACED : SPACED;
  }
  return letterKinds[code];
}

function localStart(text: Stretch, sign: number): number {
  if (sign === text.start) return sign;
  if (text.at(sign - 1) === QUOTE) {
    const inside = text.skipBack(QUOTED_BYTES, sign - 1, 64);
    return text.at(inside - 1) === QUOTE && isAlphanumeric(text.at(inside)) ? inside - 1 : sign;
  }
  const script = letterKind(text, charStart(text.bytes, sign)) === UNSPACED ? UNSPACED : SPACED;
  let start = sign;
  while (start > text.start) {
    const previous = charStart(text.bytes, start);
    if (LOCAL_BYTES[text.at(previous)] === 1) start = text.skipBack(LOCAL_BYTES, previous);
    else if (letterKind(text, previous) === script) start = previous;
    else break;
  }
  const afterEscape = text.afterEscape(start);
  return text.skip(LEADING_SIGNS, afterEscape < sign ? afterEscape : start);
}

/** The end of the top-level domain that starts the label `[start .. end)`, or -1. */
function topLevelEnd(text: Stretch, start: number, end: number): number {
  if (text.has('xn--', start)) return text.skip(TOKEN_BYTES, start);
  if (letterKind(text, start) === UNSPACED) {
    for (let to = start + 6; to <= Math.min(end, start + 9); to += 3) if (ENDINGS.get(text, start, to)) return to;
    return -1;
  }
  let at = start;
  let letters = 0;
  // A word in another script may follow with no space.
  const isAscii = isLetter(text.at(start));
  for (; isAscii ? isLetter(text.at(at)) : letterKind(text, at) === SPACED; letters++) at += charSize(text.at(at));
  return letters >= 2 ? at : -1;
}

/** The end of the longest domain of two or more labels at `start`, or -1. */
function domainEnd(text: Stretch, start: number): number {
  let end = -1;
  for (let label = start; text.at(label) !== HYPHEN; ) {
    let at = text.skip(TOKEN_BYTES, label);
    while (letterKind(text, at) !== NO_LETTER) at = text.skip(TOKEN_BYTES, at + charSize(text.at(at)));
    if (at === label) break;
    const topEnd = label === start ? -1 : topLevelEnd(text, label, at);
    if (topEnd >= 0 && ENDINGS.get(text, label, topEnd) !== 'file') end = topEnd;
    if (text.at(at) !== POINT || (topEnd >= 0 && letterKind(text, topEnd) === UNSPACED)) break;
    label = at + 1;
  }
  return end;
}

/** A name, `@` and a domain; in any script. */
export const findEmail: Finder = (text, at) => {
  const end = text.at(at) === AT ? domainEnd(text, at + 1) : -1;
  if (end < 0) return false;
  const start = localStart(text, at);
  // `spark://driver@host.example:7077` names a service.
  const isService = text.has('://', start - 3) && text.at(end) === COLON && isDigit(text.at(end + 1));
  return start < at && !isService && text.claim(start, end);
};
