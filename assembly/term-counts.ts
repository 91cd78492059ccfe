// Hashes tokens and counts them by row. src/text/terms/term-counter.ts lays out the memory and drives these passes.
import { bitsOf } from './lib/blocks';
import { hoisted, item, prefixMask, setItem } from './lib/loads';

function rotate(lanes: v128, by: i32): v128 {
  return v128.or(i32x4.shl(lanes, by), i32x4.shr_u(lanes, 32 - by));
}

function scramble(blocks: v128, first: v128, second: v128): v128 {
  return i32x4.mul(rotate(i32x4.mul(blocks, first), 15), second);
}

/** Takes a scrambled block into each of four hashes. A block of fewer than 4 bytes is not `whole`; past the end it is 0. */
function absorb(hashes: v128, scrambled: v128, whole: v128, step: v128): v128 {
  const mixed = v128.xor(hashes, scrambled);
  const rotated = rotate(mixed, 13);
  return v128.bitselect(i32x4.add(i32x4.add(i32x4.shl(rotated, 2), rotated), step), mixed, whole);
}

/** One token's next bytes, padded with zeros. `PIECES` has four addresses and then four lengths. */
const PIECES = memory.data(32, 16);
function piece(lane: i32): v128 {
  return v128.and(v128.load(item(PIECES, lane)), v128.load(prefixMask(item(PIECES, 4 + lane))));
}

/** Writes each token's MurmurHash3 (x86, 32 bits, Spark's seed), four at a time. Spans are padded to a multiple of 4. */
export function hashTokens(text: usize, starts: usize, ends: usize, count: i32, hashesOut: usize): void {
  const seed = hoisted(42);
  const c1 = hoisted(<i32>0xcc9e2d51);
  const c2 = hoisted(0x1b873593);
  const step = hoisted(<i32>0xe6546b64);
  const final1 = hoisted(<i32>0x85ebca6b);
  const final2 = hoisted(<i32>0xc2b2ae35);
  const three = hoisted(3);
  const seven = hoisted(7);
  const eleven = hoisted(11);
  const fifteen = hoisted(15);
  const sixteen = hoisted(16);
  const origin = hoisted(<i32>text);
  for (let place: usize = 0; place < (<usize>count) << 2; place += 16) {
    const first = v128.load(starts + place);
    const lengths = i32x4.sub(v128.load(ends + place), first);
    let from = i32x4.add(first, origin);
    let left = lengths;
    let hashes = seed;
    do {
      const taken = i32x4.min_s(left, sixteen);
      v128.store(PIECES, from);
      v128.store(PIECES, taken, 16);
      const a = piece(0);
      const b = piece(1);
      const c = piece(2);
      const d = piece(3);
      const abLow = i32x4.shuffle(a, b, 0, 4, 1, 5);
      const cdLow = i32x4.shuffle(c, d, 0, 4, 1, 5);
      const abHigh = i32x4.shuffle(a, b, 2, 6, 3, 7);
      const cdHigh = i32x4.shuffle(c, d, 2, 6, 3, 7);
      hashes = absorb(hashes, scramble(i64x2.shuffle(abLow, cdLow, 0, 2), c1, c2), i32x4.gt_s(left, three), step);
      hashes = absorb(hashes, scramble(i64x2.shuffle(abLow, cdLow, 1, 3), c1, c2), i32x4.gt_s(left, seven), step);
      hashes = absorb(hashes, scramble(i64x2.shuffle(abHigh, cdHigh, 0, 2), c1, c2), i32x4.gt_s(left, eleven), step);
      hashes = absorb(hashes, scramble(i64x2.shuffle(abHigh, cdHigh, 1, 3), c1, c2), i32x4.gt_s(left, fifteen), step);
      from = i32x4.add(from, taken);
      left = i32x4.sub(left, taken);
    } while (v128.any_true(left));
    hashes = v128.xor(hashes, lengths);
    hashes = i32x4.mul(v128.xor(hashes, i32x4.shr_u(hashes, 16)), final1);
    hashes = i32x4.mul(v128.xor(hashes, i32x4.shr_u(hashes, 13)), final2);
    v128.store(hashesOut + place, v128.xor(hashes, i32x4.shr_u(hashes, 16)));
  }
}

/** Replaces each signed hash with its remainder from 0 to `size - 1`. Doubles are exact here, and faster to divide. */
export function toIndices(hashes: usize, count: i32, size: i32): void {
  const divisor = f64x2.splat(<f64>size);
  // Added to a whole number, 2^52 leaves it in the low 32 bits.
  const lift = f64x2.convert_low_i32x4_s(hoisted(1 << 26));
  const shift = f64x2.mul(lift, lift);
  for (let at = hashes; at < hashes + ((<usize>count) << 2); at += 8) {
    const pair = f64x2.convert_low_i32x4_s(v128.load64_zero(at));
    const rest = f64x2.add(f64x2.sub(pair, f64x2.mul(f64x2.floor(f64x2.div(pair, divisor)), divisor)), shift);
    v128.store64_lane(at, i32x4.shuffle(rest, rest, 0, 2, 0, 2), 0);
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

/** The top bits of 64 bytes, which are left zero. */
function takeFlags(at: usize): u64 {
  const flags = bitsOf(v128.load(at), v128.load(at, 16), v128.load(at, 32), v128.load(at, 48));
  if (flags !== 0) for (let offset = 0; offset < 64; offset += 16) v128.store(at + offset, i64x2.splat(0));
  return flags;
}

/**
 * Appends one row's distinct ids in ascending order, with their counts, to the `entries` so far; returns the new number.
 * Negative ids, and ids seen fewer than `least` times, are left out. `counts` has an item for each id, `seen` a bit for
 * each id, and `groups` a byte for each word of `seen`; reading the bits back sorts the ids. All three end up zero again.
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
    store<u8>(groups + (id >> 6), 0xff);
  }
  let found = entries;
  for (let group = 0; group < groupWords; group++) {
    for (let words = takeFlags(groups + (group << 6)); words !== 0; words &= words - 1) {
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
    if (times < least) continue;
    setItem(indices, entries, id);
    store<f64>(values + ((<usize>entries) << 3), <f64>times);
    entries++;
  }
  return entries;
}
