// Lower-casing and counting over a window of rows; src/text/batch/row-windows.ts describes the arguments.
import { bitsBefore, bitsOf, byteAt, lowerAscii, within } from './lib/blocks';

/** İ, its first byte lowest: the only character whose lower case is two. */
const DOTTED_CAPITAL_I: u16 = 0xb0c4;

/** Sets the top bit of the lanes that start a character of several bytes: those whose top two bits are set. */
function leads(bytes: v128): v128 {
  return v128.and(bytes, i8x16.add(bytes, bytes));
}

/** Lower-cases ASCII in place, and lists where each other character starts. Returns the list's length. */
export function lowercase(starts: u32, ends: u32, rows: i32, shift: u32, out: u32): i32 {
  const end = load<u32>(ends + 4 * (rows - 1)) + shift;
  let count = 0;
  let at = load<u32>(starts) + shift;
  do {
    const a = v128.load(at);
    const b = v128.load(at, 16);
    const c = v128.load(at, 32);
    const d = v128.load(at, 48);
    v128.store(at, lowerAscii(a));
    v128.store(at, lowerAscii(b), 16);
    v128.store(at, lowerAscii(c), 32);
    v128.store(at, lowerAscii(d), 48);
    for (let bits = bitsOf(leads(a), leads(b), leads(c), leads(d)) & bitsBefore(at, end); bits; bits &= bits - 1) {
      store<u32>(out + 4 * count++, at + <u32>ctz(bits) - shift);
    }
    at += 64;
  } while (at < end);
  return count;
}

function asciiSpaces(bytes: v128): v128 {
  return v128.or(i8x16.eq(bytes, i8x16.splat(0x20)), within(bytes, 0x09, 0x0d));
}

/** The size of the White_Space character of several bytes at `at`, or 0. */
function wideSpaceSize(at: u32): u32 {
  const two = (byteAt(at) << 8) | byteAt(at + 1);
  if (two === 0xc285 || two === 0xc2a0) return 2;
  const last = byteAt(at + 2);
  if (two === 0xe280) return last <= 0x8a || last === 0xa8 || last === 0xa9 || last === 0xaf ? 3 : 0;
  const three = (two << 8) | last;
  return three === 0xe19a80 || three === 0xe2819f || three === 0xe38080 ? 3 : 0;
}

/** Writes two numbers a row: its code points and its words. */
export function count(starts: u32, ends: u32, rows: i32, shift: u32, out: u32): i32 {
  return measure(starts, ends, rows, shift, out, false);
}

/** What `count` would give for the rows in lower case. */
export function countLowered(starts: u32, ends: u32, rows: i32, shift: u32, out: u32): i32 {
  return measure(starts, ends, rows, shift, out, true);
}

function measure(starts: u32, ends: u32, rows: i32, shift: u32, out: u32, lowered: bool): i32 {
  for (let row = 0; row < rows; row++) {
    const end = load<u32>(ends + 4 * row) + shift;
    let length: u64 = 0;
    let words: u64 = 0;
    let afterSpace: u64 = 1;
    // The bytes of a wide space that began in the block before.
    let spill: u64 = 0;
    let at = load<u32>(starts + 4 * row) + shift;
    do {
      const a = v128.load(at);
      const b = v128.load(at, 16);
      const c = v128.load(at, 32);
      const d = v128.load(at, 48);
      const inRow = bitsBefore(at, end);
      let spaces = bitsOf(asciiSpaces(a), asciiSpaces(b), asciiSpaces(c), asciiSpaces(d)) | spill;
      spill = 0;
      length += popcnt(inRow);
      if (i8x16.bitmask(v128.or(v128.or(a, b), v128.or(c, d))) !== 0) {
        let wide = bitsOf(leads(a), leads(b), leads(c), leads(d)) & inRow;
        length -= popcnt(bitsOf(a, b, c, d) & inRow & ~wide);
        for (; wide; wide &= wide - 1) {
          const offset = ctz(wide);
          const space = ((<u64>1) << wideSpaceSize(at + <u32>offset)) - 1;
          spaces |= space << offset;
          if (lowered && load<u16>(at + <u32>offset) === DOTTED_CAPITAL_I) length++;
          if (offset > 61) spill |= space >> (64 - offset);
        }
      }
      words += popcnt(~spaces & ((spaces << 1) | afterSpace) & inRow);
      afterSpace = spaces >> 63;
      at += 64;
    } while (at < end);
    store<u32>(out + 8 * row, <u32>length);
    store<u32>(out + 8 * row, <u32>words, 4);
  }
  return 2 * rows;
}
