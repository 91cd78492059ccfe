// Scores the words that may be part of a person's name. src/text/batch/row-windows.ts describes the arguments.
// scripts/names/tokens.py reads text in the same way for training: change both together.
import { byteAt, isLetter } from './lib/blocks';
import {
  ASKED_CAPITAL,
  ASKED_LOWER,
  FIRST_CASE_ROW,
  FIRST_SPELLING_ROW,
  logOdds,
  lookUp,
  NO_WORD,
  PLACES,
  SHAPES,
  setRow,
  setWord,
  TWIN_COUNT,
  TWINS,
} from './lib/name-model';

enum Shape {
  Edge,
  Lower,
  Capital,
  Upper,
  ShortUpper,
  Initial,
  Letter,
  Mixed,
  Camel,
  Number,
  Code,
  Url,
  Handle,
  Hashtag,
  Newline,
  Symbol,
  Punctuation,
}
const CAPITALISED: u32 = 0b10111100;
const LOWER_CASE: u32 = 0b1000010;

/** What stands for a combining mark, and for any character that has no twin in ASCII. */
const MARK: u32 = 1;
const OTHER: u32 = 2;
/** A word is scored when this many more tokens have been read. */
const DELAY: u32 = 8;
/** Words with lower log odds are not reported. */
const FLOOR: f32 = -5.5;

/** The last 16 tokens: start, end, hash, what `lookUp` gave, and twice the shape plus 1 if no space came before. */
const RING = <u32>memory.data(16 * 32, 16);
let count: u32 = 0;
/** A bit for each recent token, the latest lowest. */
let capitals: u32 = 0;
let lowers: u32 = 0;
let asked: u32 = 0;
let next: u32 = 0;
let offset: u32 = 0;

function token(index: u32): u32 {
  return RING + ((index & 15) << 5);
}

function sizeAt(at: u32): u32 {
  return max<u32>(1, clz(~(byteAt(at) << 24)));
}

function twinAt(at: u32): u32 {
  const lead = byteAt(at);
  if (lead < 0x80) return load<u8>(lead, TWINS);
  const second = byteAt(at + 1) & 0x3f;
  if (lead < 0xe0) return load<u8>(((lead & 0x1f) << 6) | second, TWINS);
  const point = ((lead & 0x1f) << 12) | (second << 6) | (byteAt(at + 2) & 0x3f);
  return point < TWIN_COUNT ? <u32>load<u8>(point, TWINS) : OTHER;
}

function isWordCharacter(char: u32): bool {
  return isLetter(char) || char - 0x30 < 10 || char === 0x5f;
}

function setSpelling(kind: u32, value: u32): void {
  setRow(PLACES + 1 + kind, FIRST_SPELLING_ROW + (((value * 8 + kind) * 0x9e3779b1) >> 21));
}

function score(index: u32): void {
  const start = load<u32>(token(index));
  const end = load<u32>(token(index), 4);
  for (let place: u32 = 0; place < PLACES; place++) {
    const other = token(index + place - 3);
    setWord(place, load<u32>(other, 12) >> 2);
    setRow(place, SHAPES * place + load<u32>(other, 16));
  }
  const around: u32 = ((2 << (2 * DELAY)) - 1) & ~(1 << DELAY);
  setRow(PLACES, FIRST_CASE_ROW + 8 * min<u32>(7, popcnt(capitals & around)) + min<u32>(7, popcnt(lowers & around)));
  let first: u32 = 0;
  let last: u32 = 0;
  let length: u32 = 0;
  for (let at = start; at < end; at += sizeAt(at)) {
    const char = twinAt(at);
    if (char === MARK) continue;
    last = (last << 8) | char | 0x20;
    if (++length <= 3) first = last;
  }
  setSpelling(0, first);
  setSpelling(1, first >> 8);
  setSpelling(2, last);
  setSpelling(3, last & 0xffffff);
  setSpelling(4, last & 0xffff);
  setSpelling(5, min<u32>(length, 14));

  const odds = logOdds();
  // Any word may be a surname once a name stands before it.
  if (odds > 0 && load<u32>(token(index + 1), 12) !== NO_WORD) asked |= 1 << (DELAY - 1);
  if (odds < FLOOR) return;
  store<u32>(next, start - offset);
  store<u32>(next, end - offset, 4);
  store<u32>(next, load<u32>(token(index), 8), 8);
  store<i32>(next, <i32>(odds * 256), 12);
  next += 16;
}

function push(shape: u32, glued: bool, entry: u32): void {
  store<u32>(token(count), entry, 12);
  store<u32>(token(count), 2 * shape + <u32>glued, 16);
  const isCapital = shape <= <u32>Shape.Camel ? (CAPITALISED >> shape) & 1 : 0;
  capitals = (capitals << 1) | isCapital;
  lowers = (lowers << 1) | (shape <= <u32>Shape.Camel ? (LOWER_CASE >> shape) & 1 : 0);
  asked = (asked << 1) | <u32>((entry & (isCapital ? ASKED_CAPITAL : ASKED_LOWER)) !== 0);
  if (asked & (1 << DELAY)) score(count - DELAY);
  count++;
}

function wordShape(length: u32, uppers: u32, startsUpper: bool): u32 {
  if (uppers === 0) return length > 1 ? Shape.Lower : Shape.Letter;
  if (uppers === length) return length === 1 ? Shape.Initial : length < 4 ? Shape.ShortUpper : Shape.Upper;
  return !startsUpper ? Shape.Camel : uppers === 1 ? Shape.Capital : Shape.Mixed;
}

function signShape(char: u32): u32 {
  if (char < 0x21) return char === 0x0a ? Shape.Newline : Shape.Symbol;
  return Shape.Punctuation + char - (char < 0x30 ? 0x21 : char < 0x41 ? 0x2b : char < 0x61 ? 0x45 : 0x5f);
}

function codeEnd(start: u32, end: u32): u32 {
  let at = start;
  while (at < end && isWordCharacter(twinAt(at))) at += sizeAt(at);
  return at;
}

function urlEnd(start: u32, end: u32): u32 {
  let at = start;
  for (; at < end; at += sizeAt(at)) {
    const char = twinAt(at);
    if (char === 0x20 || char === 0x0a || char === 0x7c || char === 0x22 || char === 0x3c || char === 0x3e) break;
  }
  return at;
}

/** Reads the word, number, code or URL at `start`, and returns its end. */
function readWord(start: u32, end: u32, glued: bool): u32 {
  let hash: u32 = 0x811c9dc5;
  let length: u32 = 0;
  let uppers: u32 = 0;
  let at = start;
  let char: u32 = 0;
  while (at < end) {
    char = byteAt(at);
    if (char < 0x80) {
      if (!isLetter(char)) break;
      at++;
    } else {
      char = twinAt(at);
      if (char !== MARK && !isLetter(char)) break;
      at += sizeAt(at);
      if (char === MARK) continue;
    }
    hash = (hash ^ (char | 0x20)) * 0x01000193;
    uppers += (~char >> 5) & 1;
    length++;
  }
  const lettersEnd = at;
  if (char - 0x30 < 10 || char === 0x5f) at = codeEnd(at, end);
  const hasScheme = (load<u32>(at) & 0xffffff) === 0x2f2f3a && at + 3 <= end;
  if (hasScheme || (load<u32>(start) === 0x2e777777 && at < end)) {
    push(Shape.Url, glued, NO_WORD);
    return urlEnd(at, end);
  }
  if (at > lettersEnd) {
    let digit = start;
    while (digit < at && byteAt(digit) - 0x30 < 10) digit++;
    push(digit === at ? Shape.Number : Shape.Code, glued, NO_WORD);
    return at;
  }
  hash = (hash ^ (hash >> 15)) * 0x2c1b3c6d;
  store<u32>(token(count), start);
  store<u32>(token(count), at, 4);
  store<u32>(token(count), hash, 8);
  push(wordShape(length, uppers, twinAt(start) < 0x61), glued, lookUp(hash));
  return at;
}

function readRow(start: u32, end: u32): void {
  let glued = false;
  let afterWord = false;
  for (let at = start; at < end; ) {
    const char = twinAt(at);
    if (isWordCharacter(char)) {
      at = readWord(at, end, glued);
      afterWord = glued = at >= end || byteAt(at) !== 0x20;
      at += <u32>!glued;
      continue;
    }
    at += sizeAt(at);
    if ((char === 0x40 || char === 0x23) && !afterWord && at < end && isWordCharacter(twinAt(at))) {
      push(char === 0x40 ? Shape.Handle : Shape.Hashtag, glued, NO_WORD);
      at = codeEnd(at, end);
    } else if (char !== 0x20) {
      push(signShape(char), glued, NO_WORD);
      while (at < end && twinAt(at) === char) at += sizeAt(at);
    }
    glued = char !== 0x20;
    afterWord = false;
  }
}

/** Writes four numbers for each word that may be a name: its start, its end, its hash, and 256 times its log odds. */
export function tag(starts: u32, ends: u32, rows: i32, shift: u32, out: u32): i32 {
  next = out;
  offset = shift;
  for (let row = 0; row < rows; row++) {
    readRow(load<u32>(starts + 4 * row) + shift, load<u32>(ends + 4 * row) + shift);
    for (let edge: u32 = 0; edge < DELAY; edge++) push(Shape.Edge, false, NO_WORD);
  }
  return (next - out) >> 2;
}
