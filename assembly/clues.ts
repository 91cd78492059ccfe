// The one pass over all text, which lists the few places where personal data could be.
// src/text/batch/row-windows.ts describes the arguments. Looking past a row's ends may add a clue, but never hides one.
// `ESCAPED` and `URL_ENCODED` change how a row is read, so they never depend on what lies outside.
import {
  ASSIGNMENT,
  AT_SIGN,
  CHECK_DIGITS,
  DASHES,
  DIGIT_RUN,
  DOTTED_DIGITS,
  ESCAPED,
  HEX_COLON,
  LONG_TOKEN,
  MANY_DIGITS,
  MASK_START,
  UUID_HYPHEN,
} from '../src/pii/clues';
import { bitsBefore, bitsOf, byteAt, isDigit, isLetter, within } from './lib/blocks';
import { escapeClues } from './lib/escape-clues';
import { furtherBits, furtherClues } from './lib/further-clues';

const CLOSE: u32 = 0x29;
const HYPHEN: u32 = 0x2d;
const POINT: u32 = 0x2e;
const SLASH: u32 = 0x2f;
const COLON: u32 = 0x3a;
const LESS: u32 = 0x3c;
const EQUALS: u32 = 0x3d;
const AT: u32 = 0x40;
const LAST_FIVE: u64 = (<u64>0x1f) << 59;

function isHexOrColon(byte: u32): bool {
  return byte - 0x30 < 11 || (byte | 0x20) - 0x61 < 6;
}

function digits(bytes: v128): v128 {
  return within(bytes, 0x30, 0x39);
}

function hyphens(bytes: v128): v128 {
  return i8x16.eq(bytes, i8x16.splat(<i8>HYPHEN));
}

/** Letters and `_`. */
function wordBytes(bytes: v128): v128 {
  const letters = within(v128.or(bytes, i8x16.splat(0x20)), 0x61, 0x7a);
  return v128.or(letters, i8x16.eq(bytes, i8x16.splat(0x5f)));
}

/**
 * All but `@ : < =` and the bytes that escape-clues.ts reads. Each of eight values of a byte's high four bits has a bit, and the
 * other table says with which of them the low four make a sign.
 */
function notSigns(bytes: v128): v128 {
  const high = i8x16(0, 1, 2, 4, 8, 16, 0, 0, 0, 0, 0, 0, 0, 32, 64, <i8>128);
  const low = i8x16(<i8>200, 64, 0, 2, 0, 2, 2, 0, 0, 32, 68, 35, 20, 4, 0, 96);
  const both = v128.and(
    i8x16.swizzle(high, v128.and(i16x8.shr_u(bytes, 4), i8x16.splat(0x0f))),
    i8x16.swizzle(low, v128.and(bytes, i8x16.splat(0x0f))),
  );
  return i8x16.eq(both, i8x16.splat(0));
}

function isYear(at: u32): bool {
  const century = (byteAt(at) << 8) | byteAt(at + 1);
  return century === 0x3139 || century === 0x3230;
}

/** Whether a space, dash or bracket beyond ASCII may start at `at`, with more of a number after it. */
function isWideSeparator(at: u32, end: u32): bool {
  const lead = byteAt(at);
  if (lead !== 0xc2 && lead !== 0xe2 && lead !== 0xe3 && lead !== 0xef) return false;
  const next = at + (lead === 0xc2 ? 2 : 3);
  return (next < end && isDigit(byteAt(next))) || (next + 1 < end && isDigit(byteAt(next + 1)));
}

/** The clues at the first of some digits. */
function numberClues(at: u32, end: u32): u32 {
  const ahead = <u32>i8x16.bitmask(digits(v128.load(at))) & <u32>bitsBefore(at, end);
  const run = ctz(~ahead);
  const after = byteAt(at + run);
  let clues: u32 = popcnt(ahead) >= 6 ? MANY_DIGITS : 0;
  if (run > 4 || (run === 4 && !isYear(at))) clues |= DIGIT_RUN;
  if (run >= 2 && isLetter(byteAt(at - 1)) && isLetter(byteAt(at - 2))) clues |= CHECK_DIGITS;
  if (after === POINT || after === HYPHEN) {
    const points = i8x16.bitmask(i8x16.eq(v128.load(at + run), i8x16.splat(<i8>after)));
    if (popcnt(points & 0x1ff) >= 3) clues |= DOTTED_DIGITS;
  }
  const isSpanOfYears = (ahead & 0xfff) === 0x78f && isYear(at) && isYear(at + 7);
  const separator = after === CLOSE ? at + run + 1 : at + run;
  if (clues & (MANY_DIGITS | DIGIT_RUN) && !isSpanOfYears && isWideSeparator(separator, end)) clues |= ESCAPED;
  return clues;
}

function signClues(at: u32, start: u32, end: u32): u32 {
  const sign = byteAt(at);
  const next = byteAt(at + 1);
  if (sign === HYPHEN) {
    if (next === HYPHEN) return isLetter(byteAt(at + 2)) ? DASHES : 0;
    return byteAt(at + 5) === HYPHEN && byteAt(at + 10) === HYPHEN && byteAt(at + 15) === HYPHEN ? UUID_HYPHEN : 0;
  }
  if (sign === COLON || sign === EQUALS) {
    const before = byteAt(at - 1);
    // A key ends in a letter, which a quote, a bracket or a space may follow.
    const endsKey = !isDigit(before) || next === SLASH;
    const inAddress = sign === COLON && (next === COLON || (isHexOrColon(before) && isHexOrColon(next)));
    return (endsKey ? ASSIGNMENT : 0) | (inAddress ? HEX_COLON : 0);
  }
  if (sign === AT) return AT_SIGN;
  if (sign === LESS) return next - 0x41 < 26 ? MASK_START : 0;
  return escapeClues(at, start, end);
}

/** The 16th bit of each run of set bits, which may have begun in the block `before`. */
function sixteenthsOf(bits: u64, before: u64): u64 {
  const two = bits & (bits << 1);
  const four = two & (two << 2);
  const eight = four & (four << 4);
  const later = eight & (eight << 8) & ~(bits << 16) & ~(<u64>0xffff);
  // Only the block's first run can have been carried in.
  const carried = clz(~before);
  return carried + ctz(~bits) >= 16 && carried < 16 ? later | ((<u64>1) << (15 - carried)) : later;
}

function scanRows(starts: u32, ends: u32, rows: i32, shift: u32, out: u32, further: bool): i32 {
  let next = out;
  for (let row = 0; row < rows; row++) {
    const end = load<u32>(ends + 4 * row) + shift;
    let lastDigits: u64 = 0;
    let lastTokens: u64 = 0;
    const start = load<u32>(starts + 4 * row) + shift;
    let at = start;
    do {
      const a = v128.load(at);
      const b = v128.load(at, 16);
      const c = v128.load(at, 32);
      const d = v128.load(at, 48);
      const digitBits = bitsOf(digits(a), digits(b), digits(c), digits(d));
      const hyphenBits = bitsOf(hyphens(a), hyphens(b), hyphens(c), hyphens(d));
      // Most hyphens join words. Those that matter have another next to them or five bytes on, maybe in the next block.
      const pairedHyphens = hyphenBits & ((hyphenBits >> 1) | (hyphenBits >> 5) | LAST_FIVE);
      const signBits = ~bitsOf(notSigns(a), notSigns(b), notSigns(c), notSigns(d)) | pairedHyphens;
      const tokens = bitsOf(wordBytes(a), wordBytes(b), wordBytes(c), wordBytes(d)) | digitBits | hyphenBits;
      const firstDigits = digitBits & ~((digitBits << 1) | (lastDigits >> 63));
      const sixteenths = sixteenthsOf(tokens, lastTokens);
      const more = further ? furtherBits(at) | hyphenBits | firstDigits : 0;
      lastDigits = digitBits;
      lastTokens = tokens;

      for (
        let places = (firstDigits | signBits | sixteenths | more) & bitsBefore(at, end);
        places;
        places &= places - 1
      ) {
        const offset = ctz(places);
        const place = at + <u32>offset;
        let clues: u32 = (sixteenths >> offset) & 1 ? LONG_TOKEN : 0;
        if ((firstDigits >> offset) & 1) clues |= numberClues(place, end);
        else if ((signBits >> offset) & 1) clues |= signClues(place, start, end);
        if ((more >> offset) & 1) clues |= furtherClues(place, start);
        store<u32>(next, place - shift);
        store<u32>(next, clues, 4);
        next += clues ? 8 : 0;
      }
      at += 64;
    } while (at < end);
  }
  return (next - out) >> 2;
}

/** Writes two numbers for each place with a clue: its offset and its clues. */
export function scan(starts: u32, ends: u32, rows: i32, shift: u32, out: u32): i32 {
  return scanRows(starts, ends, rows, shift, out, false);
}

/** `scan`, with the clues to addresses, handles and hardware addresses too. */
export function scanFurther(starts: u32, ends: u32, rows: i32, shift: u32, out: u32): i32 {
  return scanRows(starts, ends, rows, shift, out, true);
}
