// Removes listed words from tokens. src/text/word-filter.ts lays out the memory and drives these passes.
// A word of up to 15 ASCII bytes is a key of two 64-bit halves, with its length plus one in the top byte.
import { hoisted, item, prefixMask, setItem } from './lib/loads';

const HIGH_BITS = ((<u64>0x80808080) << 32) | 0x80808080;
const GOLDEN_RATIO = ((<u64>0x9e3779b9) << 32) | 0x7f4a7c15;

export function lowerAscii(text: usize, length: usize): void {
  const shift = hoisted(0x3f3f3f3f);
  const limit = hoisted(<i32>0x9a9a9a9a);
  const caseBit = hoisted(0x20202020);
  for (let at = text; at < text + length; at += 16) {
    const bytes = v128.load(at);
    v128.store(at, v128.or(bytes, v128.and(i8x16.lt_s(i8x16.add(bytes, shift), limit), caseBit)));
  }
}

function lowHalf(word: usize, length: i32): u64 {
  return load<u64>(word) & load<u64>(prefixMask(length));
}

function highHalf(word: usize, length: i32): u64 {
  return (load<u64>(word, 8) & load<u64>(prefixMask(length), 8)) | ((<u64>(length + 1)) << 56);
}

/** The slot that holds a key, or the empty one where it would go. `mask` keeps an offset within the table. */
function slotOf(table: usize, mask: usize, low: u64, high: u64): usize {
  let offset = <usize>(((low ^ (low >> 29) ^ high) * GOLDEN_RATIO) >> 32) & mask;
  while (true) {
    const held = load<u64>(table + offset, 8);
    const difference = (held ^ high) | (load<u64>(table + offset) ^ low);
    // One branch for both ends of the search: which of them it is cannot be predicted.
    if (select<u64>(difference, 0, held !== 0) === 0) return table + offset;
    offset = (offset + 16) & mask;
  }
}

export function list(table: usize, mask: usize, word: usize, length: i32): void {
  const slot = slotOf(table, mask, lowHalf(word, length), highHalf(word, length));
  store<u64>(slot, lowHalf(word, length));
  store<u64>(slot, highHalf(word, length), 8);
}

let hardCount = 0;

/** How many numbers `sift` has written to `hard` since this was last called. */
export function takeHardCount(): i32 {
  const count = hardCount;
  hardCount = 0;
  return count;
}

/**
 * Moves the unlisted tokens of one row down to follow the `kept` so far, and returns the new number. Tokens that make
 * no key are kept for the caller to judge, and their new numbers go to `hard`.
 */
export function sift(
  table: usize,
  mask: usize,
  text: usize,
  starts: usize,
  ends: usize,
  first: i32,
  last: i32,
  kept: i32,
  hard: usize,
): i32 {
  for (let token = first; token < last; token++) {
    const start = item(starts, token);
    const end = item(ends, token);
    setItem(starts, kept, start);
    setItem(ends, kept, end);
    const length = end - start;
    if (length < 16) {
      const low = lowHalf(text + start, length);
      const high = highHalf(text + start, length);
      if (((low | high) & HIGH_BITS) === 0) {
        kept += <i32>(load<u64>(slotOf(table, mask, low, high), 8) === 0);
        continue;
      }
    }
    setItem(hard, hardCount++, kept++);
  }
  return kept;
}

/** Closes up the tokens whose start is not negative, and makes `offsets` match. */
export function compact(offsets: usize, rows: i32, starts: usize, ends: usize): void {
  let kept = 0;
  let token = 0;
  for (let row = 1; row <= rows; row++) {
    for (const last = item(offsets, row); token < last; token++) {
      const start = item(starts, token);
      setItem(starts, kept, start);
      setItem(ends, kept, item(ends, token));
      kept += <i32>(start >= 0);
    }
    setItem(offsets, row, kept);
  }
}
