// Finds the runs of one class of characters. src/text/tokens/run-tokenizer.ts lays out the memory and drives these passes.
import { hoisted, item, setItem } from './lib/loads';

const UNKNOWN: u8 = 0;
const MEMBER: u8 = 2;
const POWERS = memory.data<u8>([1, 2, 4, 8, 16, 32, 64, 128]);

/** Sets a bit for each ASCII byte of the class. Bit `h` of `nibbles[l]` says whether byte `16 h + l` belongs. */
export function markAscii(text: usize, length: usize, nibbles: usize, bits: usize): void {
  const byLow = v128.load(nibbles);
  const byHigh = v128.load64_zero(POWERS);
  const fifteen = hoisted(0x0f0f0f0f);
  const zero = hoisted(0);
  for (let at: usize = 0; at < length; at += 16) {
    const bytes = v128.load(text + at);
    const low = i8x16.swizzle(byLow, v128.and(bytes, fifteen));
    const high = i8x16.swizzle(byHigh, v128.and(i16x8.shr_u(bytes, 4), fifteen));
    store<u16>(bits + (at >> 3), ~i8x16.bitmask(i8x16.eq(v128.and(low, high), zero)));
  }
}

/** The code point at which `markWide` stopped. */
let unknown: i32 = 0;
/** Whether the row that is being marked has a member outside ASCII. */
let wide = false;

export function unknownCodePoint(): i32 {
  return unknown;
}

/**
 * Sets the bits of a row's other members, by `verdicts`, a byte for each code point. Returns `end`; or stops at a code
 * point with no verdict yet, and returns where to go on once it has one.
 */
export function markWide(text: usize, start: i32, end: i32, verdicts: usize, bits: usize): i32 {
  let at = start;
  while (at < end) {
    const high = i8x16.bitmask(v128.load(text + at));
    if (high === 0) {
      at += 16;
      continue;
    }
    at += ctz(high);
    if (at >= end) break;
    const lead = <i32>load<u8>(text + at);
    const width = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
    let point = lead & (0x7f >> width);
    for (let next = 1; next < width; next++) point = (point << 6) | (load<u8>(text + at + next) & 63);
    const verdict = load<u8>(verdicts + point);
    if (verdict === UNKNOWN) {
      unknown = point;
      return at;
    }
    if (verdict === MEMBER) {
      const place = bits + (at >> 3);
      store<u16>(place, <i32>load<u16>(place) | (((1 << width) - 1) << (at & 7)));
      wide = true;
    }
    at += width;
  }
  return end;
}

/** For each byte, the places of its set bits. The starts of runs are never neighbours, so four places will do. */
const PLACES = memory.data(256 * 16, 16);
for (let byte = 0; byte < 256; byte++) {
  for (let lane = 0, rest = byte; lane < 4; lane++, rest &= rest - 1) setItem(PLACES, 4 * byte + lane, ctz(rest));
}

/** Writes `base` plus the places of a byte's set bits, and returns the address after them. No branch depends on them. */
function spread(out: usize, byte: u32, base: v128): usize {
  v128.store(out, i32x4.add(v128.load(PLACES + (byte << 4)), base));
  return out + (popcnt(byte) << 2);
}

/** Runs up to this many bytes long can be dropped by shifting bits. */
const MOST_TRIMMED = 7;

/** Writes the spans of the runs that are longer than `trim` bytes, and returns the address after the last start. */
function findRuns(bits: usize, start: i32, end: i32, trim: i32, starts: usize, ends: usize): usize {
  const eight = hoisted(8);
  let startBase = i32x4.splat((start & ~63) - trim);
  let endBase = i32x4.splat(start & ~63);
  let previous: u64 = 0;
  let carry: u64 = 0;
  for (let base = start & ~63; base <= end; base += 64) {
    let members = load<u64>(bits + (base >> 3));
    if (base < start) members &= (<u64>-1) << (start - base);
    if (end - base < 64) members &= ((<u64>1) << (end - base)) - 1;
    // Each run loses its first `trim` bytes, which `startBase` gives back to those that are left.
    let left = members;
    for (let by = 1; by <= trim; by++) left &= (members << by) | (previous >> (64 - by));
    previous = members;
    const before = (left << 1) | carry;
    carry = left >> 63;
    let opens = left & ~before;
    let closes = before & ~left;
    for (let pair = 0; pair < 4; pair++, opens >>= 16, closes >>= 16) {
      starts = spread(starts, <u8>opens, startBase);
      ends = spread(ends, <u8>closes, endBase);
      startBase = i32x4.add(startBase, eight);
      endBase = i32x4.add(endBase, eight);
      starts = spread(starts, <u8>(opens >> 8), startBase);
      ends = spread(ends, <u8>(closes >> 8), endBase);
      startBase = i32x4.add(startBase, eight);
      endBase = i32x4.add(endBase, eight);
    }
  }
  return starts;
}

function characters(from: usize, to: usize, utf16: bool): i32 {
  let count = 0;
  for (let at = from; at < to; at++) {
    const byte = load<u8>(at);
    count += <i32>((byte & 0xc0) !== 0x80) + <i32>(utf16 && byte >= 0xf0);
  }
  return count;
}

/** Appends a marked row's runs of `minLength` characters or more to the `count` tokens so far; returns the new count. */
export function collect(
  text: usize,
  start: i32,
  end: i32,
  bits: usize,
  minLength: i32,
  utf16: bool,
  starts: usize,
  ends: usize,
  count: i32,
): i32 {
  const trim = min(max(minLength - 1, 0), MOST_TRIMMED);
  const place = (<usize>count) << 2;
  const found = <i32>((findRuns(bits, start, end, trim, starts + place, ends + place) - starts) >> 2);
  const settled = minLength <= (wide ? 1 : trim + 1);
  wide = false;
  if (settled) return found;
  for (let token = count; token < found; token++) {
    const from = item(starts, token);
    const to = item(ends, token);
    setItem(starts, count, from);
    setItem(ends, count, to);
    count += <i32>((to - from) >> 2 >= minLength || characters(text + from, text + to, utf16) >= minLength);
  }
  return count;
}
