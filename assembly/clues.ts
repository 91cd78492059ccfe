// The one pass over all text, which lists the few places where personal data could be.
// src/text/batch/row-windows.ts describes the arguments. Looking past a row's ends may add a clue, but never hides one.
// `WIDE_FORM` changes how a row is read, so it alone never depends on what lies outside.
import {
  ASSIGNMENT,
  AT_SIGN,
  CHECK_DIGITS,
  DASHES,
  DIGIT_RUN,
  DOTTED_DIGITS,
  HEX_COLON,
  LONG_TOKEN,
  MANY_DIGITS,
  MASK_START,
  UUID_HYPHEN,
  WIDE_FORM,
} from '../src/pii/clues';
import { bitsBefore, bitsOf, byteAt, within } from './lib/blocks';

const SPACE: u32 = 0x20;
const PERCENT: u32 = 0x25;
const CLOSE: u32 = 0x29;
const PLUS: u32 = 0x2b;
const HYPHEN: u32 = 0x2d;
const POINT: u32 = 0x2e;
const SLASH: u32 = 0x2f;
const COLON: u32 = 0x3a;
const LESS: u32 = 0x3c;
const EQUALS: u32 = 0x3d;
const AT: u32 = 0x40;
const LAST_FIVE: u64 = (<u64>0x1f) << 59;

function isDigit(byte: u32): bool {
  return byte - 0x30 < 10;
}

function isLetter(byte: u32): bool {
  return (byte | 0x20) - 0x61 < 26;
}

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

/** `@ % : < =` and the lead byte of full-width forms, each looked up by its low four bits. */
function signs(bytes: v128): v128 {
  const table = i8x16(0x40, 0, 0, 0, 0, 0x25, 0, 0, 0, 0, 0x3a, 0, 0x3c, 0x3d, 0, <i8>0xef);
  return i8x16.eq(bytes, i8x16.swizzle(table, v128.and(bytes, i8x16.splat(0x0f))));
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
  if (after === POINT) {
    const points = i8x16.bitmask(i8x16.eq(v128.load(at + run), i8x16.splat(<i8>POINT)));
    if (popcnt(points & 0x1ff) >= 3) clues |= DOTTED_DIGITS;
  }
  const isSpanOfYears = (ahead & 0xfff) === 0x78f && isYear(at) && isYear(at + 7);
  const separator = after === CLOSE ? at + run + 1 : at + run;
  if (clues & (MANY_DIGITS | DIGIT_RUN) && !isSpanOfYears && isWideSeparator(separator, end)) clues |= WIDE_FORM;
  return clues;
}

function signClues(at: u32): u32 {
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
  if (sign === PERCENT) return next === 0x34 || byteAt(at + 3) === 0x34 ? AT_SIGN : 0;
  if (sign === LESS) return next - 0x41 < 26 ? MASK_START : 0;
  // The lead byte of U+F000 to U+FFFF. U+FF01 to U+FF5E are ASCII's twins.
  if (next !== 0xbc && next !== 0xbd) return 0;
  const twin = SPACE + ((next & 1) << 6) + (byteAt(at + 2) & 0x3f);
  return isDigit(twin) || isLetter(twin) || twin === AT || twin === PLUS ? WIDE_FORM : 0;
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

/** Writes two numbers for each place with a clue: its offset and its clues. */
export function scan(starts: u32, ends: u32, rows: i32, shift: u32, out: u32): i32 {
  let next = out;
  for (let row = 0; row < rows; row++) {
    const end = load<u32>(ends + 4 * row) + shift;
    let lastDigits: u64 = 0;
    let lastTokens: u64 = 0;
    let at = load<u32>(starts + 4 * row) + shift;
    do {
      const a = v128.load(at);
      const b = v128.load(at, 16);
      const c = v128.load(at, 32);
      const d = v128.load(at, 48);
      const digitBits = bitsOf(digits(a), digits(b), digits(c), digits(d));
      const hyphenBits = bitsOf(hyphens(a), hyphens(b), hyphens(c), hyphens(d));
      // Most hyphens join words. Those that matter have another next to them or five bytes on, maybe in the next block.
      const pairedHyphens = hyphenBits & ((hyphenBits >> 1) | (hyphenBits >> 5) | LAST_FIVE);
      const signBits = bitsOf(signs(a), signs(b), signs(c), signs(d)) | pairedHyphens;
      const tokens = bitsOf(wordBytes(a), wordBytes(b), wordBytes(c), wordBytes(d)) | digitBits | hyphenBits;
      const firstDigits = digitBits & ~((digitBits << 1) | (lastDigits >> 63));
      const sixteenths = sixteenthsOf(tokens, lastTokens);
      lastDigits = digitBits;
      lastTokens = tokens;

      for (let places = (firstDigits | signBits | sixteenths) & bitsBefore(at, end); places; places &= places - 1) {
        const offset = ctz(places);
        const place = at + <u32>offset;
        let clues: u32 = (sixteenths >> offset) & 1 ? LONG_TOKEN : 0;
        if ((firstDigits >> offset) & 1) clues |= numberClues(place, end);
        else if ((signBits >> offset) & 1) clues |= signClues(place);
        store<u32>(next, place - shift);
        store<u32>(next, clues, 4);
        next += clues ? 8 : 0;
      }
      at += 64;
    } while (at < end);
  }
  return (next - out) >> 2;
}
