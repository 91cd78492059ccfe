// Finds the runs of one class of characters. src/text/run-tokenizer.ts lays out the memory and drives these passes.
import { item, setItem } from './lib/loads';

const UNKNOWN: u8 = 0;
const MEMBER: u8 = 2;

/** Sets a bit for each ASCII byte of the class. Bit `h` of `nibbles[l]` says whether byte `16 h + l` belongs. */
export function markAscii(text: usize, length: usize, nibbles: usize, bits: usize): void {
  const byLow = v128.load(nibbles);
  const byHigh = i8x16(1, 2, 4, 8, 16, 32, 64, -128, 0, 0, 0, 0, 0, 0, 0, 0);
  for (let at: usize = 0; at < length; at += 16) {
    const bytes = v128.load(text + at);
    const low = i8x16.swizzle(byLow, v128.and(bytes, i8x16.splat(15)));
    const high = i8x16.swizzle(byHigh, i8x16.shr_u(bytes, 4));
    store<u16>(bits + (at >> 3), ~i8x16.bitmask(i8x16.eq(v128.and(low, high), i8x16.splat(0))));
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

/** Writes where each run of set bits starts and ends, and returns how many places that is. */
function findEdges(bits: usize, start: i32, end: i32, edges: usize): i32 {
  let count = 0;
  let carry: u64 = 0;
  for (let base = start & ~63; base <= end; base += 64) {
    let members = load<u64>(bits + (base >> 3));
    if (base < start) members &= (<u64>-1) << (start - base);
    if (end - base < 64) members &= ((<u64>1) << (end - base)) - 1;
    let changes = members ^ ((members << 1) | carry);
    carry = members >> 63;
    let out = edges + ((<usize>count) << 2);
    count += <i32>popcnt(changes);
    // Writing a fixed number, and too many, is cheaper than a branch that cannot be predicted.
    do {
      for (let round = 0; round < 7; round++, out += 16) {
        store<i32>(out, base + <i32>ctz(changes), 0);
        changes &= changes - 1;
        store<i32>(out, base + <i32>ctz(changes), 4);
        changes &= changes - 1;
        store<i32>(out, base + <i32>ctz(changes), 8);
        changes &= changes - 1;
        store<i32>(out, base + <i32>ctz(changes), 12);
        changes &= changes - 1;
      }
    } while (changes !== 0);
  }
  return count;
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
  edges: usize,
  minLength: i32,
  utf16: bool,
  starts: usize,
  ends: usize,
  count: i32,
): i32 {
  const found = findEdges(bits, start, end, edges);
  const measure = wide && minLength > 1;
  wide = false;
  for (let edge = 0; edge < found; edge += 2) {
    const from = item(edges, edge);
    const to = item(edges, edge + 1);
    setItem(starts, count, from);
    setItem(ends, count, to);
    let length = to - from;
    if (measure && length >> 2 < minLength) length = characters(text + from, text + to, utf16);
    count += <i32>(length >= minLength);
  }
  return count;
}
