// Splits CSV that is written as RFC 4180 has it, and gives up on anything else. src/formats/csv/split-cells.ts drives it.
import { bitsBefore, bitsOf, byteAt, isDigit } from './lib/blocks';
import { gatherCells, numberFlags, skipDigits } from './lib/cells';

const LF: u32 = 10;
const CR: u32 = 13;
const QUOTE: u32 = 34;

export function base(): u32 {
  return <u32>__heap_base;
}

let separator: u32 = 44;
let width: u32 = 0;
/** The header's second name, and the byte that starts a comment: either makes a row unusual. */
let secondName: u32 = 0;
let secondLength: i32 = -1;
let comment: i32 = -1;

export function configure(mark: u32, cells: u32, name: u32, nameLength: i32, commentByte: i32): void {
  separator = mark;
  width = cells;
  secondName = name;
  secondLength = nameLength;
  comment = commentByte;
}

function isBlank(from: u32, to: u32): bool {
  for (let at = from; at < to; at++) {
    const byte = byteAt(at);
    if (byte !== separator && byte !== 32 && byte !== 9 && byte !== CR && byte !== 26) return false;
  }
  return true;
}

function isUnusual(from: u32, to: u32, cells: u32): bool {
  if (<i32>byteAt(from) === comment || isBlank(from, to)) return true;
  if (secondLength < 0) return false;
  const second = load<u32>(cells, 8);
  return <i32>(load<u32>(cells, 12) - second) === secondLength && !memory.compare(second, secondName, secondLength);
}

function lanesOf(a: v128, b: v128, c: v128, d: v128, byte: v128): u64 {
  return bitsOf(i8x16.eq(a, byte), i8x16.eq(b, byte), i8x16.eq(c, byte), i8x16.eq(d, byte));
}

/**
 * Finds the cells of up to `most` whole records from `from`. For each row, and for the one after the last, `places` gets
 * its address and how many lines precede it. Returns the count of rows, or -1 if one is unusual.
 */
export function split(from: u32, end: u32, most: i32, spans: u32, places: u32, trusted: bool): i32 {
  const separators = i8x16.splat(<i8>separator);
  const rowBytes = 8 * width;
  let rows = 0;
  let lines: u32 = 0;
  let row = spans;
  let span = spans;
  let rowStart = from;
  let start = from;
  // Each says what the byte before this block was.
  let inQuotes: u64 = 0;
  let mayOpen: u64 = 1;
  let closed: u64 = 0;
  let returned: u64 = 0;
  store<u64>(places, from);
  let at = from;
  do {
    const a = v128.load(at);
    const b = v128.load(at, 16);
    const c = v128.load(at, 32);
    const d = v128.load(at, 48);
    const present = bitsBefore(at, end);
    const quotes = lanesOf(a, b, c, d, i8x16.splat(<i8>QUOTE));
    const feeds = lanesOf(a, b, c, d, i8x16.splat(<i8>LF));
    // Each bit becomes the parity of the quotes up to it.
    let inside = quotes ^ (quotes << 1);
    inside ^= inside << 2;
    inside ^= inside << 4;
    inside ^= inside << 8;
    inside ^= inside << 16;
    inside ^= (inside << 32) ^ inQuotes;
    inQuotes = <u64>(<i64>inside >> 63);
    const returns = lanesOf(a, b, c, d, i8x16.splat(<i8>CR)) & ~inside;
    const ends = (lanesOf(a, b, c, d, separators) | feeds) & ~inside;
    const closing = quotes & ~inside;
    const misplaced =
      (quotes & inside & ~(((ends | closing) << 1) | mayOpen)) |
      (((closing << 1) | closed) & ~(ends | returns | quotes)) |
      (((returns << 1) | returned) & ~feeds);
    if (misplaced & present) return -1;
    mayOpen = (ends | closing) >> 63;
    closed = closing >> 63;
    returned = returns >> 63;

    for (let bits = ends & present; bits; bits &= bits - 1) {
      const offset = ctz(bits);
      const mark = at + <u32>offset;
      const endsRow = (feeds >> offset) & 1;
      const stop = endsRow && mark > start && byteAt(mark - 1) === CR ? mark - 1 : mark;
      const quoted = <u32>(byteAt(start) === QUOTE);
      store<u32>(span, stop > start ? start + quoted : 0);
      store<u32>(span, stop > start ? stop - quoted : 0, 4);
      span += 8;
      start = mark + 1;
      if ((span - row === rowBytes) !== <bool>endsRow) return -1;
      if (!endsRow) continue;
      if (!trusted && isUnusual(rowStart, mark, row)) return -1;
      row = span;
      rowStart = start;
      rows++;
      store<u32>(places + 8 * rows, start);
      store<u32>(places + 8 * rows, lines + <u32>popcnt(feeds << (63 - offset)), 4);
      if (rows === most) return rows;
    }
    lines += <u32>popcnt(feeds);
    at += 64;
  } while (at < end);
  return rows;
}

/** Copies a cell, with one quote for each pair. */
function copyCell(from: u32, to: u32, out: u32): u32 {
  const quote = i8x16.splat(<i8>QUOTE);
  let at = from;
  let end = out;
  while (at < to) {
    const bytes = v128.load(at);
    v128.store(end, bytes);
    const run = <u32>ctz(i8x16.bitmask(i8x16.eq(bytes, quote)) | 0x10000);
    if (run >= to - at) return end + to - at;
    const paired = <u32>(run < 16);
    end += run + paired;
    at += run + 2 * paired;
  }
  return end;
}

export function gather(spans: u32, stride: u32, rows: u32, out: u32): u32 {
  return gatherCells(spans, stride, rows, out, copyCell);
}

/** The two digits at `at` as a number, or 100 and more. */
function pairAt(at: u32): u32 {
  return isDigit(byteAt(at)) && isDigit(byteAt(at + 1)) ? byteAt(at) * 10 + byteAt(at + 1) - 528 : 10000;
}

const UNKNOWN: i32 = -1;

/** The form of an ISO date: 0 alone, 1 with a time to the microsecond, 2 with a zone too. */
function dateForm(from: u32, to: u32): i32 {
  if (to - from < 10 || byteAt(from + 7) !== 45) return UNKNOWN;
  const year = pairAt(from) * 100 + pairAt(from + 2);
  const month = pairAt(from + 5);
  const day = pairAt(from + 8);
  if (year - 1 > 9998 || month - 1 > 11 || day < 1) return UNKNOWN;
  if (day > 28) {
    const leap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
    if (day > (month === 2 ? 28 + <u32>leap : 30 + ((month + (month >> 3)) & 1))) return UNKNOWN;
  }
  if (to - from === 10) return 0;
  const joint = byteAt(from + 10);
  if (to - from < 19 || (joint !== 32 && joint !== 84) || byteAt(from + 13) !== 58 || byteAt(from + 16) !== 58) {
    return UNKNOWN;
  }
  if (pairAt(from + 11) > 23 || pairAt(from + 14) > 59 || pairAt(from + 17) > 59) return UNKNOWN;
  let at = from + 19;
  if (at < to && byteAt(at) === 46) {
    at = min(skipDigits(at + 1), to);
    if (at - (from + 21) > 5) return UNKNOWN;
  }
  if (at === to) return 1;
  if (byteAt(at) === 90) return at + 1 === to ? 2 : UNKNOWN;
  const isOffset = at + 6 === to && (byteAt(at) === 43 || byteAt(at) === 45) && byteAt(at + 3) === 58;
  return isOffset && pairAt(at + 1) < 20 && pairAt(at + 4) < 60 ? 2 : UNKNOWN;
}

// What the cells of the present column have shown: a bit for each form, and the longest runs of digits.
let forms: u64 = 0;
let wholeDigits: u32 = 0;
let digits: u32 = 0;
let scale: u32 = 0;
let passed = 0;

export function startColumn(): void {
  forms = 0;
  wholeDigits = digits = scale = 0;
}

function isNewForm(form: u32): bool {
  const before = forms;
  forms |= (<u64>1) << (<u64>form);
  return forms !== before;
}

/** False only for a number, date or boolean that tells no more than an earlier one did. */
function isNovel(from: u32, to: u32): bool {
  const first = byteAt(from) === 45 ? from + 1 : from;
  const point = min(skipDigits(first), to);
  if (point === first) {
    const word = load<u32>(from) | 0x20202020;
    const isTrue = to - from === 4 && word === 0x65757274;
    return isTrue || (to - from === 5 && word === 0x736c6166 && (byteAt(from + 4) | 32) === 101) ? isNewForm(63) : true;
  }
  if (point === from + 4 && point < to && byteAt(point) === 45) {
    const form = dateForm(from, to);
    return form === UNKNOWN || isNewForm(60 + form);
  }
  const count = point - first;
  if (byteAt(first) === 48 && count > 1) return true;
  if (point === to) {
    const longer = count > wholeDigits;
    wholeDigits = max(wholeDigits, count);
    return isNewForm(numberFlags(first, point, to)) || longer;
  }
  if (byteAt(point) !== 46 || to === point + 1 || skipDigits(point + 1) !== to) return true;
  const places = to - point - 1;
  const longer = count > digits || places > scale;
  digits = max(digits, count);
  scale = max(scale, places);
  const mayBeGrouped = places === 3 && count <= 3 && byteAt(first) !== 48;
  return isNewForm(numberFlags(first, point, to) + 32 * <u32>mayBeGrouped) || longer;
}

/** The first row from `row` on whose cell may tell something new, or `rows`. */
export function nextNovel(spans: u32, stride: u32, row: u32, rows: u32): u32 {
  passed = 0;
  for (let next = row; next < rows; next++) {
    const from = load<u32>(spans + next * stride);
    const to = load<u32>(spans + next * stride, 4);
    if (from === to) continue;
    if (isNovel(from, to)) return next;
    passed++;
  }
  return rows;
}

/** How many values the last call of `nextNovel` went past. */
export function valuesPassed(): i32 {
  return passed;
}
