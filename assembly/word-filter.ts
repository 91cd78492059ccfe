// Removes listed words from tokens. src/text/word-filter.ts lays out the memory and drives these passes.
import { item, loadShort, setItem } from './lib/loads';

/** A token of up to 15 bytes in lower case, with its length plus one in the last lane, so that no key is zero. */
function keyOf(bytes: v128, length: i32): v128 {
  const upper = i8x16.lt_s(i8x16.add(bytes, i8x16.splat(63)), i8x16.splat(-102));
  return i8x16.replace_lane(v128.or(bytes, v128.and(upper, i8x16.splat(32))), 15, <i8>(length + 1));
}

/** The slot that holds `key`, or the empty one where it would go. The table has `2 ** tableBits` slots of 16 bytes. */
function slotOf(table: usize, tableBits: i32, key: v128): usize {
  const mixed = <u64>(i64x2.extract_lane(key, 0) + i64x2.extract_lane(key, 1) * 31);
  let slot = <i32>((mixed * (((<u64>0x9e3779b9) << 32) | 0x7f4a7c15)) >> (64 - tableBits));
  while (true) {
    const held = v128.load(table + (slot << 4));
    // One branch for both ends of the search: which of them it is cannot be predicted.
    if (!(<i32>v128.any_true(held) & <i32>v128.any_true(v128.xor(held, key)))) break;
    slot = (slot + 1) & ((1 << tableBits) - 1);
  }
  return table + (slot << 4);
}

/** Lists an ASCII word of up to 15 bytes. */
export function list(table: usize, tableBits: i32, word: usize, length: i32): void {
  const key = keyOf(loadShort(word, length), length);
  v128.store(slotOf(table, tableBits, key), key);
}

/**
 * Sets a byte of `keep` for each token: 0 if it is listed. Tokens that are longer than 15 bytes or not ASCII are left
 * to the caller; their numbers go to `hard`, and their count is returned.
 */
export function judge(
  table: usize,
  tableBits: i32,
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
    const bytes = loadShort(text + start, length);
    if (i8x16.bitmask(bytes) | (length >> 4)) setItem(hard, hardCount++, token);
    else store<u8>(keep + token, load<u8>(slotOf(table, tableBits, keyOf(bytes, length)), 15) === 0);
  }
  return hardCount;
}

/** Closes up the kept tokens in place, and makes `offsets` match. */
export function compact(offsets: usize, rows: i32, starts: usize, ends: usize, keep: usize): void {
  let kept = 0;
  let token = item(offsets, 0);
  setItem(offsets, 0, 0);
  for (let row = 1; row <= rows; row++) {
    for (const last = item(offsets, row); token < last; token++) {
      setItem(starts, kept, item(starts, token));
      setItem(ends, kept, item(ends, token));
      kept += load<u8>(keep + token);
    }
    setItem(offsets, row, kept);
  }
}
