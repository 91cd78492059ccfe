// Numbers the distinct keys of rows. src/engine/window/group-numbers.ts lays out the memory.
// A key is `size` bytes, a multiple of 8. `keys` holds the known ones by number, and a slot holds a number plus one.
import { item, setItem } from './lib/loads';

const GOLDEN_RATIO = ((<u64>0x9e3779b9) << 32) | 0x7f4a7c15;

/** Copies a column with `words` 32-bit words a row into the rows' keys, the first of which has its place at `out`. */
export function placeColumn(column: usize, words: usize, count: usize, out: usize, size: usize): void {
  for (let word: usize = 0; word < 4 * words; word += 4) {
    let from = column + word;
    for (let at = out + word, end = at + count * size; at < end; at += size, from += 4 * words) {
      store<u32>(at, load<u32>(from));
    }
  }
}

/** Sets a bit in the first word of each key whose byte in `valid` is 0. */
export function markNulls(valid: usize, count: usize, bit: u32, out: usize, size: usize): void {
  for (const end = valid + count; valid < end; valid++, out += size) {
    store<u32>(out, load<u32>(out) | ((<u32>load<u8>(valid) ^ 1) << bit));
  }
}

function hashOf(key: usize, size: usize): i32 {
  let hash: u64 = 0;
  for (const end = key + size; key < end; key += 8) {
    hash = (hash ^ load<u64>(key)) * GOLDEN_RATIO;
    hash ^= hash >> 32;
  }
  return <i32>((hash * GOLDEN_RATIO) >> 32);
}

function areEqual(a: usize, b: usize, size: usize): bool {
  let difference: u64 = 0;
  for (let at: usize = 0; at < size; at += 8) difference |= load<u64>(a + at) ^ load<u64>(b + at);
  return difference === 0;
}

/** Writes each row's number to `out`, and returns how many keys are now known. Slots and keys must have room for all. */
export function numberRows(
  rows: usize,
  count: i32,
  size: usize,
  slots: usize,
  mask: i32,
  keys: usize,
  known: i32,
  out: usize,
): i32 {
  for (let row = 0; row < count; row++) setItem(out, row, hashOf(rows + <usize>row * size, size) & mask);
  // With no branch in this loop, the processor fetches the slots and keys of many rows at once.
  let fetched = 0;
  for (let row = 0; row < count; row++) fetched |= load<i32>(keys + <usize>(item(slots, item(out, row)) - 1) * size);
  setItem(out, count, fetched);

  for (let row = 0; row < count; row++, rows += size) {
    let slot = item(out, row);
    let held = item(slots, slot);
    while (held !== 0 && !areEqual(keys + <usize>(held - 1) * size, rows, size)) {
      slot = (slot + 1) & mask;
      held = item(slots, slot);
    }
    if (held === 0) {
      for (let at: usize = 0; at < size; at += 8) store<u64>(keys + <usize>known * size + at, load<u64>(rows + at));
      held = ++known;
      setItem(slots, slot, held);
    }
    setItem(out, row, held - 1);
  }
  return known;
}

/** Enters the known keys into empty slots. */
export function fillSlots(slots: usize, mask: i32, keys: usize, known: i32, size: usize): void {
  for (let number = 0; number < known; number++) {
    let slot = hashOf(keys + <usize>number * size, size) & mask;
    while (item(slots, slot) !== 0) slot = (slot + 1) & mask;
    setItem(slots, slot, number + 1);
  }
}
