// Signs texts. src/text/terms/min-hash.ts lays out the memory, and says what a signature is.
import { hoisted, item, setItem } from './lib/loads';

const MINIMA = 256;
const SHINGLE_WORDS = 5;
const SYMBOLS = 127;
const EMPTY = 0x7fffffff;
const MULTIPLIER = <i32>0x9e3779b1;
const FIRST_FACTOR = 0x21f0aaad;
const SECOND_FACTOR = 0x735a2d97;
const minima = memory.data(4 * MINIMA, 16);

function mix(hash: i32): i32 {
  hash = (hash ^ (hash >>> 16)) * FIRST_FACTOR;
  hash = (hash ^ (hash >>> 15)) * SECOND_FACTOR;
  return hash ^ (hash >>> 15);
}

/** Writes `mix` of each of `count` hashes, changed by `seed`, and up to three more past their end. */
function mixAll(hashes: usize, count: i32, seed: i32, out: usize): void {
  const seeds = i32x4.splat(seed);
  const first = hoisted(FIRST_FACTOR);
  const second = hoisted(SECOND_FACTOR);
  for (let at: usize = 0; at < (<usize>count) << 2; at += 16) {
    let four = v128.xor(v128.load(hashes + at), seeds);
    four = i32x4.mul(v128.xor(four, i32x4.shr_u(four, 16)), first);
    four = i32x4.mul(v128.xor(four, i32x4.shr_u(four, 15)), second);
    v128.store(out + at, v128.xor(four, i32x4.shr_u(four, 15)));
  }
}

/** Hashes the shingles of some words, and says how many there are. */
function hashShingles(text: usize, starts: usize, ends: usize, words: i32, hashes: usize): i32 {
  for (let word = 0; word < words; word++) {
    let hash = <i32>0x811c9dc5;
    for (let at = text + item(starts, word), end = text + item(ends, word); at < end; at++) {
      hash = (hash ^ load<u8>(at)) * 0x01000193;
    }
    setItem(hashes, word, hash);
  }
  mixAll(hashes, words, 0, hashes);
  const size = min(words, SHINGLE_WORDS);
  let rolling = 0;
  let oldest = 1;
  for (let word = 0; word < size - 1; word++) {
    rolling = rolling * MULTIPLIER + item(hashes, word);
    oldest *= MULTIPLIER;
  }
  for (let shingle = 0; shingle + size <= words; shingle++) {
    const whole = rolling * MULTIPLIER + item(hashes, shingle + size - 1);
    rolling = whole - item(hashes, shingle) * oldest;
    setItem(hashes, shingle, whole);
  }
  return words - size + 1;
}

/** A minimum is its round, and then 22 bits of a hash, so a later round fills only what is still empty. */
function fillMinima(hashes: usize, shingles: i32, mixed: usize): void {
  for (let place = 0; place < MINIMA; place++) setItem(minima, place, EMPTY);
  for (let round = 0, empty = MINIMA; empty > 0; round++) {
    // The last 256 rounds each send all shingles to one place, so that none stays empty.
    const forced = round - MINIMA;
    if (forced >= 0 && item(minima, forced) !== EMPTY) continue;
    const mask = forced < 0 ? MINIMA - 1 : 0;
    const base = max(forced, 0);
    mixAll(hashes, shingles, (round + 1) * MULTIPLIER, mixed);
    for (let shingle = 0; shingle < shingles; shingle++) {
      const hash = item(mixed, shingle);
      const place = base | (hash & mask);
      const held = item(minima, place);
      setItem(minima, place, min(held, (round << 22) | (hash >>> 10)));
      empty -= <i32>(held === EMPTY);
    }
  }
}

function spell(bands: i32, width: i32, mixed: usize, out: usize): void {
  mixAll(minima, MINIMA, 0, mixed);
  for (let place = 0; place < MINIMA; place++) store<u8>(out++, 1 + (((item(mixed, place) >>> 8) * SYMBOLS) >>> 24));
  for (let band = 0; band < bands; band++) {
    let one = band;
    let two = ~band;
    for (let place = band * width; place < (band + 1) * width; place++) {
      one = mix(one ^ item(minima, place));
      two = two * MULTIPLIER + one;
    }
    store<u8>(out++, 32);
    for (let shift = 0; shift < 18; shift += 6) {
      store<u8>(out++, 48 + ((one >>> shift) & 63));
      store<u8>(out++, 48 + ((two >>> (shift + 14)) & 63));
    }
  }
}

/** Writes the signature of one or more words. `hashes` and `mixed` each have room for a number a word, and for 256. */
export function sign(
  text: usize,
  starts: usize,
  ends: usize,
  words: i32,
  bands: i32,
  width: i32,
  hashes: usize,
  mixed: usize,
  out: usize,
): void {
  fillMinima(hashes, hashShingles(text, starts, ends, words, hashes), mixed);
  spell(bands, width, mixed, out);
}
