// Hashes tokens and counts them by row. src/text/term-counter.ts lays out the memory and drives these passes.
import { item, loadShort, setItem } from './lib/loads';

// MurmurHash3, x86 32-bit, with Spark's seed.
const SEED = 42;
const C1 = <i32>0xcc9e2d51;
const C2 = 0x1b873593;
const STEP = <i32>0xe6546b64;

function rotate(lanes: v128, by: i32): v128 {
  return v128.or(i32x4.shl(lanes, by), i32x4.shr_u(lanes, 32 - by));
}

/** Takes four more bytes into each of four hashes. `left` bytes remained; a block past a token's end is zero. */
function absorb(hashes: v128, blocks: v128, left: v128): v128 {
  const mixed = v128.xor(hashes, i32x4.mul(rotate(i32x4.mul(blocks, i32x4.splat(C1)), 15), i32x4.splat(C2)));
  const stepped = i32x4.add(i32x4.mul(rotate(mixed, 13), i32x4.splat(5)), i32x4.splat(STEP));
  return v128.bitselect(stepped, mixed, i32x4.gt_s(left, i32x4.splat(3)));
}

/** Up to 16 bytes of the token in one lane, from `done` on. */
function piece(text: usize, start: i32, left: i32, done: i32): v128 {
  return loadShort(text + <usize>(start + select(done, 0, left > 0)), max(left, 0));
}

/** Writes each token's index among `size` features, four tokens at a time. The spans are padded to a multiple of 4. */
export function hashTokens(text: usize, starts: usize, ends: usize, count: i32, size: i32, ids: usize): void {
  for (let token = 0; token < count; token += 4) {
    const place = (<usize>token) << 2;
    const from = v128.load(starts + place);
    const lengths = i32x4.sub(v128.load(ends + place), from);
    const four = i32x4.splat(4);
    let hashes = i32x4.splat(SEED);
    let left = lengths;
    let done = 0;
    do {
      const a = piece(text, i32x4.extract_lane(from, 0), i32x4.extract_lane(left, 0), done);
      const b = piece(text, i32x4.extract_lane(from, 1), i32x4.extract_lane(left, 1), done);
      const c = piece(text, i32x4.extract_lane(from, 2), i32x4.extract_lane(left, 2), done);
      const d = piece(text, i32x4.extract_lane(from, 3), i32x4.extract_lane(left, 3), done);
      const abLow = i32x4.shuffle(a, b, 0, 4, 1, 5);
      const cdLow = i32x4.shuffle(c, d, 0, 4, 1, 5);
      const abHigh = i32x4.shuffle(a, b, 2, 6, 3, 7);
      const cdHigh = i32x4.shuffle(c, d, 2, 6, 3, 7);
      hashes = absorb(hashes, i64x2.shuffle(abLow, cdLow, 0, 2), left);
      left = i32x4.sub(left, four);
      hashes = absorb(hashes, i64x2.shuffle(abLow, cdLow, 1, 3), left);
      left = i32x4.sub(left, four);
      hashes = absorb(hashes, i64x2.shuffle(abHigh, cdHigh, 0, 2), left);
      left = i32x4.sub(left, four);
      hashes = absorb(hashes, i64x2.shuffle(abHigh, cdHigh, 1, 3), left);
      left = i32x4.sub(left, four);
      done += 16;
    } while (v128.any_true(i32x4.gt_s(left, i32x4.splat(0))));
    hashes = v128.xor(hashes, lengths);
    hashes = i32x4.mul(v128.xor(hashes, i32x4.shr_u(hashes, 16)), i32x4.splat(<i32>0x85ebca6b));
    hashes = i32x4.mul(v128.xor(hashes, i32x4.shr_u(hashes, 13)), i32x4.splat(<i32>0xc2b2ae35));
    v128.store(ids + place, v128.xor(hashes, i32x4.shr_u(hashes, 16)));
  }
  for (let token = 0; token < count; token++) {
    const rest = item(ids, token) % size;
    setItem(ids, token, rest + (size & (rest >> 31)));
  }
}

function setBit(bits: usize, index: i32): void {
  const place = bits + ((index >> 6) << 3);
  store<u64>(place, load<u64>(place) | ((<u64>1) << index));
}

/** Word `index` of a bitmap, which is left zero. */
function takeWord(bits: usize, index: i32): u64 {
  const word = load<u64>(bits + (index << 3));
  store<u64>(bits + (index << 3), 0);
  return word;
}

/**
 * Appends one row's distinct ids in ascending order, with their counts, to the `entries` so far; returns the new number.
 * Negative ids, and ids seen fewer than `least` times, are left out. `counts` has an item for each id, `seen` a bit for
 * each id, and `groups` a bit for each word of `seen`; reading the bits back sorts the ids. All three end up zero again.
 */
export function countRow(
  ids: usize,
  first: i32,
  last: i32,
  least: i32,
  counts: usize,
  seen: usize,
  groups: usize,
  groupWords: i32,
  indices: usize,
  values: usize,
  entries: i32,
): i32 {
  for (let token = first; token < last; token++) {
    const id = item(ids, token);
    if (id < 0) continue;
    setItem(counts, id, item(counts, id) + 1);
    setBit(seen, id);
    setBit(groups, id >> 6);
  }
  let found = entries;
  for (let group = 0; group < groupWords; group++) {
    for (let words = takeWord(groups, group); words !== 0; words &= words - 1) {
      const word = (group << 6) + <i32>ctz(words);
      let bits = takeWord(seen, word);
      let out = found;
      found += <i32>popcnt(bits);
      // Most words hold one id or two. Writing too many is cheaper than a branch that cannot be predicted.
      do {
        setItem(indices, out++, (word << 6) + <i32>ctz(bits));
        bits &= bits - 1;
        setItem(indices, out++, (word << 6) + <i32>ctz(bits));
        bits &= bits - 1;
        setItem(indices, out++, (word << 6) + <i32>ctz(bits));
        bits &= bits - 1;
      } while (bits !== 0);
    }
  }
  for (let entry = entries; entry < found; entry++) {
    const id = item(indices, entry);
    const times = item(counts, id);
    setItem(counts, id, 0);
    setItem(indices, entries, id);
    store<f64>(values + ((<usize>entries) << 3), <f64>times);
    entries += <i32>(times >= least);
  }
  return entries;
}
