// Removes listed words from tokens. src/text/tokens/word-filter.ts lays out the memory and drives these passes.
// A word of up to 15 ASCII bytes is a key of two 64-bit halves, with its length plus one in the top byte.
import { hoisted, item, prefixMask, setItem } from './lib/loads';

const HIGH_BITS = ((<u64>0x80808080) << 32) | 0x80808080;
const GOLDEN_RATIO = ((<u64>0x9e3779b9) << 32) | 0x7f4a7c15;

/** For each set of four verdicts, the shuffle that moves the kept lanes to the front. */
const GATHERS = memory.data(16 * 16, 16);
for (let four = 0; four < 16; four++) {
  for (let lane = 0, rest = four; rest !== 0; lane++, rest &= rest - 1) {
    setItem(GATHERS, 4 * four + lane, 0x03020100 + 0x04040404 * ctz(rest));
  }
}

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

/**
 * Sets a byte of `keep` for each token: 0 if it is listed. Tokens that make no key are left to the caller; their
 * numbers go to `hard`, and their count is returned.
 */
export function judge(
  table: usize,
  mask: usize,
  text: usize,
  starts: usize,
  ends: usize,
  count: i32,
  keep: usize,
  hard: usize,
): i32 {
  let hardCount = 0;
  for (let token = 0; token < count; token++) {
    const start = item(starts, token);
    const length = item(ends, token) - start;
    if (length < 16) {
      const low = lowHalf(text + start, length);
      const high = highHalf(text + start, length);
      if (((low | high) & HIGH_BITS) === 0) {
        store<u8>(keep + token, load<u64>(slotOf(table, mask, low, high), 8) === 0);
        continue;
      }
    }
    setItem(hard, hardCount++, token);
  }
  return hardCount;
}

/** Closes up the kept tokens in place, and makes `offsets` match. */
export function compact(offsets: usize, rows: i32, starts: usize, ends: usize, keep: usize): void {
  let kept = 0;
  let token = item(offsets, 0);
  setItem(offsets, 0, 0);
  for (let row = 1; row <= rows; row++) {
    const last = item(offsets, row);
    for (; token + 4 <= last; token += 4) {
      const four = (load<u32>(keep + token) * 0x01020408) >> 24;
      const gather = v128.load(GATHERS + (four << 4));
      const from = (<usize>token) << 2;
      const to = (<usize>kept) << 2;
      v128.store(starts + to, i8x16.swizzle(v128.load(starts + from), gather));
      v128.store(ends + to, i8x16.swizzle(v128.load(ends + from), gather));
      kept += popcnt(four);
    }
    for (; token < last; token++) {
      setItem(starts, kept, item(starts, token));
      setItem(ends, kept, item(ends, token));
      kept += load<u8>(keep + token);
    }
    setItem(offsets, row, kept);
  }
}
