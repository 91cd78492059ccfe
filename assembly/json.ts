// Checks JSON Lines, and finds the values of top-level keys. It gives up on a row that is broken, needs mending, or nests
// a value that is wanted. src/formats/json/split-values.ts drives it.
import { byteAt, isDigit } from './lib/blocks';
import { FLOATING, FRACTION, gatherCells, numberFlags, skipDigits } from './lib/cells';

/** The address of the slot for the key written from `from` to `to`; `IGNORED`; or `BROKEN`. */
declare function slotOf(from: u32, to: u32): u32;

// Functions take a token's address, and give the one after it, or this.
const BROKEN: u32 = 0;
const IGNORED: u32 = 1;
const QUOTE: u32 = 34;
const BACKSLASH: u32 = 92;
const MOST_DEPTH = 100;

// A slot's fields, by their offset. The first four are those of a `Shape`.
const KINDS = 0;
const FLAGS = 4;
const DIGITS = 8;
const SCALE = 12;
const COLUMN = 16;
const LAST_ROW = 20;

/** Keys met in the present text: the text's number, and a key's address, length and slot. */
const KEY_BITS: u32 = 17;
const KEYS = memory.data(16 << KEY_BITS, 16);
let text: u32 = 0;
let width: u32 = 0;

export function base(): u32 {
  return <u32>__heap_base;
}

/** Forgets all keys. */
export function configure(columns: u32): void {
  text++;
  width = columns;
}

function findSlot(from: u32, to: u32): u32 {
  const length = to - from;
  let hash = length;
  for (let at = from; at < to; at++) hash = (hash ^ byteAt(at)) * 0x9e3779b1;
  const entry = <u32>KEYS + 16 * (hash >> (32 - KEY_BITS));
  const isKnown = load<u32>(entry) === text && load<u32>(entry, 8) === length;
  if (!isKnown || memory.compare(load<u32>(entry, 4), from, length)) {
    store<u32>(entry, text);
    store<u32>(entry, from, 4);
    store<u32>(entry, length, 8);
    store<u32>(entry, slotOf(from, to), 12);
  }
  return load<u32>(entry, 12);
}

function space(from: u32): u32 {
  let at = from;
  for (let byte = byteAt(at); byte === 32 || byte === 9 || byte === 13; byte = byteAt(at)) at++;
  return at;
}

/** The code unit of the `\u` escape at `at`, or -1. */
function codeUnit(at: u32): i32 {
  if (load<u16>(at) !== 0x755c) return -1;
  let unit: u32 = 0;
  for (let place = at + 2; place < at + 6; place++) {
    const byte = byteAt(place);
    if (!isDigit(byte) && (byte | 32) - 97 > 5) return -1;
    unit = unit * 16 + (isDigit(byte) ? byte - 48 : (byte | 32) - 87);
  }
  return unit;
}

/** The byte that a backslash and this letter stand for, or 0. */
function escaped(letter: u32): u32 {
  if (letter === 110) return 10;
  if (letter === QUOTE || letter === BACKSLASH || letter === 47) return letter;
  return letter === 116 ? 9 : letter === 114 ? 13 : letter === 98 ? 8 : letter === 102 ? 12 : 0;
}

function stops(bytes: v128): u32 {
  const marks = v128.or(i8x16.eq(bytes, i8x16.splat(<i8>QUOTE)), i8x16.eq(bytes, i8x16.splat(<i8>BACKSLASH)));
  return i8x16.bitmask(v128.or(marks, i8x16.lt_u(bytes, i8x16.splat(32))));
}

function skipString(from: u32): u32 {
  let at = from + 1;
  while (true) {
    let found: u32 = 0;
    do {
      found = stops(v128.load(at)) | (stops(v128.load(at, 16)) << 16);
      at += 32;
    } while (!found);
    at += ctz(found) - 32;
    if (byteAt(at) !== BACKSLASH) break;
    if (escaped(byteAt(at + 1))) {
      at += 2;
      continue;
    }
    const unit = codeUnit(at);
    const isPair = unit >> 10 === 0x36 && codeUnit(at + 6) >> 10 === 0x37;
    if (unit < 0 || (unit >> 11 === 0x1b && !isPair)) return BROKEN;
    at += isPair ? 12 : 6;
  }
  return byteAt(at) === QUOTE ? at + 1 : BROKEN;
}

// Of the last scalar: its kind, as in src/formats/json/shape.ts, and a number's facts.
let kind: u32 = 0;
let flags: u32 = 0;
let digits: u32 = 0;
let scale: u32 = 0;

function skipNumber(from: u32): u32 {
  const first = byteAt(from) === 45 ? from + 1 : from;
  const point = skipDigits(first);
  kind = 2;
  digits = point - first;
  scale = 0;
  flags = FRACTION | FLOATING;
  if (point === first) {
    // NaN and Infinity, as Python writes them.
    if ((load<u32>(first) & 0xffffff) === 0x4e614e) return first + 3;
    return load<u32>(first) === 0x69666e49 && load<u32>(first, 4) === 0x7974696e ? first + 8 : BROKEN;
  }
  if (byteAt(first) === 48 && digits > 1) return BROKEN;
  const end = byteAt(point) === 46 ? skipDigits(point + 1) : point;
  if (end === point + 1) return BROKEN;
  if ((byteAt(end) | 32) === 101) {
    const exponent = byteAt(end + 1) === 43 || byteAt(end + 1) === 45 ? end + 2 : end + 1;
    return isDigit(byteAt(exponent)) ? skipDigits(exponent) : BROKEN;
  }
  scale = end > point ? end - point - 1 : 0;
  flags = numberFlags(first, point, end);
  return end;
}

function skipScalar(at: u32): u32 {
  kind = 1;
  if (byteAt(at) === QUOTE) return skipString(at);
  const word = load<u32>(at);
  kind = 0;
  if (word === 0x6c6c756e) return at + 4;
  kind = 4;
  if (word === 0x65757274) return at + 4;
  return word === 0x736c6166 && byteAt(at + 4) === 101 ? at + 5 : skipNumber(at);
}

/** Goes past the colon after a key that ends at `from`. */
function skipColon(from: u32): u32 {
  const at = space(from);
  return byteAt(at) === 58 ? space(at + 1) : BROKEN;
}

function skipValue(from: u32, depth: i32): u32 {
  const opening = byteAt(from);
  if ((opening | 32) !== 123) return skipScalar(from);
  if (depth > MOST_DEPTH) return BROKEN;
  let at = space(from + 1);
  if (byteAt(at) === opening + 2) return at + 1;
  while (true) {
    if (opening === 123) {
      at = byteAt(at) === QUOTE ? skipString(at) : BROKEN;
      if (at) at = skipColon(at);
    }
    if (at) at = skipValue(at, depth + 1);
    if (!at) return BROKEN;
    at = space(at);
    if (byteAt(at) !== 44) break;
    at = space(at + 1);
  }
  return byteAt(at) === opening + 2 ? at + 1 : BROKEN;
}

function readValue(from: u32, slot: u32, row: u32, cells: u32): u32 {
  if (load<u32>(slot, LAST_ROW) === row) return BROKEN;
  store<u32>(slot, row, LAST_ROW);
  const end = skipScalar(from);
  if (!end || !kind) return end;
  store<u32>(slot, load<u32>(slot, KINDS) | kind, KINDS);
  if (kind === 2) {
    store<u32>(slot, load<u32>(slot, FLAGS) | flags, FLAGS);
    store<u32>(slot, max(load<u32>(slot, DIGITS), digits), DIGITS);
    store<u32>(slot, max(load<u32>(slot, SCALE), scale), SCALE);
  }
  const column = load<i32>(slot, COLUMN);
  if (column >= 0) {
    store<u32>(cells + 8 * column, from + (kind & 1));
    store<u32>(cells + 8 * column, end - (kind & 1), 4);
  }
  return end;
}

function readRow(from: u32, cells: u32): u32 {
  if (byteAt(from) !== 123) return BROKEN;
  for (let column: u32 = 0; column < width; column++) store<u32>(cells + 8 * column, 0);
  let at = space(from + 1);
  if (byteAt(at) === 125) return at + 1;
  while (true) {
    const keyEnd = byteAt(at) === QUOTE ? skipString(at) : BROKEN;
    const slot = keyEnd ? findSlot(at, keyEnd) : BROKEN;
    at = slot ? skipColon(keyEnd) : BROKEN;
    if (at) at = slot === IGNORED ? skipValue(at, 2) : readValue(at, slot, from, cells);
    if (!at) return BROKEN;
    at = space(at);
    if (byteAt(at) !== 44) break;
    at = space(at + 1);
  }
  return byteAt(at) === 125 ? at + 1 : BROKEN;
}

/** As `split` of csv.ts, in a text that ends with a line feed. */
export function split(from: u32, end: u32, most: i32, spans: u32, places: u32): i32 {
  let rows = 0;
  let lines: u32 = 0;
  let at = from;
  for (; at < end && rows < most; at++, lines++) {
    store<u32>(places + 8 * rows, at);
    store<u32>(places + 8 * rows, lines, 4);
    at = space(at);
    if (byteAt(at) === 10) continue;
    at = readRow(at, spans + 8 * width * rows++);
    if (at) at = space(at);
    if (!at || byteAt(at) !== 10) return -1;
  }
  store<u32>(places + 8 * rows, at);
  store<u32>(places + 8 * rows, lines, 4);
  return rows;
}

function putUtf8(code: u32, out: u32): u32 {
  const more: u32 = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  store<u8>(out, more ? (0xff80 >> more) | (code >> (6 * more)) : code);
  for (let index: u32 = 1; index <= more; index++) store<u8>(out + index, 0x80 | ((code >> (6 * (more - index))) & 63));
  return out + more + 1;
}

/** Copies a value that `split` has passed, with its escapes undone. */
function copyValue(from: u32, to: u32, out: u32): u32 {
  const backslash = i8x16.splat(<i8>BACKSLASH);
  let at = from;
  let end = out;
  while (at < to) {
    const a = v128.load(at);
    const b = v128.load(at, 16);
    v128.store(end, a);
    v128.store(end, b, 16);
    const run = <u32>ctz(i8x16.bitmask(i8x16.eq(a, backslash)) | (i8x16.bitmask(i8x16.eq(b, backslash)) << 16));
    if (run >= to - at) return end + to - at;
    if (run === 32) {
      at += 32;
      end += 32;
      continue;
    }
    at += run;
    end += run;
    const byte = escaped(byteAt(at + 1));
    const unit = byte ? byte : <u32>codeUnit(at);
    const isPair = unit >> 10 === 0x36;
    end = putUtf8(isPair ? 0x10000 + ((unit & 0x3ff) << 10) + (codeUnit(at + 6) & 0x3ff) : unit, end);
    at += byte ? 2 : isPair ? 12 : 6;
  }
  return end;
}

export function gather(spans: u32, stride: u32, rows: u32, out: u32): u32 {
  return gatherCells(spans, stride, rows, out, copyValue);
}
