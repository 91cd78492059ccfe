import { reserve, type Texts, type Tokens } from '../batch/batch';

/*
 * A text's signature is ASCII: a character for each of 256 minima over its shingles' hashes, and then a space and a hash
 * for each band of those minima. Two texts agree in a minimum with a chance that is their Jaccard similarity.
 *
 * The minima are a "fast similarity sketch" (Dahlgaard, Knudsen and Thorup, 2017): each shingle goes to one of the 256
 * places, and rounds with new hashes follow only while a place is empty. Cluster numbers derive from signatures, so
 * these hashes must stay as they are.
 */
export const MINIMA = 256;
const BAND_CHARACTERS = 6;
const SHINGLE_WORDS = 5;
const SYMBOLS = 127;

/** Texts are compared if they agree in all minima of at least one band. */
export interface Bands {
  count: number;
  width: number;
}

/** The widest bands that miss fewer than 1 in 2,000 pairs that are 0.1 above the threshold. */
export function bandsFor(threshold: number): Bands {
  const [similarity, count] = [Math.min(0.98, threshold + 0.1), threshold < 0.65 ? 64 : 16];
  let width = MINIMA / count;
  while (width > 1 && (1 - similarity ** width) ** count > 0.0005) width--;
  return { count, width };
}

/** In how many of their first `MINIMA` characters the signatures of two duplicates may differ. */
export const mostDifferences = (threshold: number): number =>
  Math.floor(MINIMA * (1 - threshold) * (1 - 1 / SYMBOLS) + 0.5);

function mix(hash: number): number {
  hash = Math.imul(hash ^ (hash >>> 16), 0x21f0aaad);
  hash = Math.imul(hash ^ (hash >>> 15), 0x735a2d97);
  return hash ^ (hash >>> 15);
}

const EMPTY = 0x7fffffff;
const MULTIPLIER = 0x9e3779b1 | 0;

export class MinHasher {
  #hashes = new Int32Array(0);
  #bytes = new Uint8Array(0);
  readonly #minima = new Int32Array(MINIMA);

  constructor(private readonly bands: Bands) {}

  /** A signature for each row; null where it has no words. */
  sign(tokens: Tokens): Texts {
    const { count, offsets } = tokens;
    const length = MINIMA + this.bands.count * (1 + BAND_CHARACTERS);
    const [valid, starts, ends] = [new Uint8Array(count), new Int32Array(count), new Int32Array(count)];
    this.#bytes = reserve(this.#bytes, count * length);
    for (let row = 0, at = 0; row < count; row++) {
      starts[row] = at;
      if (offsets[row + 1] > offsets[row]) {
        this.#fill(this.#shingles(tokens, offsets[row], offsets[row + 1]));
        this.#spell(at);
        valid[row] = 1;
        at += length;
      }
      ends[row] = at;
    }
    return { kind: 'text', count, valid, bytes: this.#bytes, starts, ends };
  }

  /** Hashes the shingles of some tokens, and says how many there are. */
  #shingles({ bytes, starts, ends }: Tokens, first: number, last: number): number {
    const words = last - first;
    this.#hashes = reserve(this.#hashes, words);
    const hashes = this.#hashes;
    for (let word = 0; word < words; word++) {
      let hash = 0x811c9dc5 | 0;
      for (let at = starts[first + word], end = ends[first + word]; at < end; at++)
        hash = Math.imul(hash ^ bytes[at], 0x01000193);
      hashes[word] = mix(hash);
    }
    const size = Math.min(words, SHINGLE_WORDS);
    let [rolling, oldest] = [0, 1];
    for (let word = 0; word < size - 1; word++) {
      rolling = (Math.imul(rolling, MULTIPLIER) + hashes[word]) | 0;
      oldest = Math.imul(oldest, MULTIPLIER);
    }
    for (let shingle = 0; shingle + size <= words; shingle++) {
      const whole = (Math.imul(rolling, MULTIPLIER) + hashes[shingle + size - 1]) | 0;
      rolling = (whole - Math.imul(hashes[shingle], oldest)) | 0;
      hashes[shingle] = whole;
    }
    return words - size + 1;
  }

  /** A minimum is its round, and then 22 bits of a hash, so a later round fills only what is still empty. */
  #fill(shingles: number): void {
    const [hashes, minima] = [this.#hashes, this.#minima.fill(EMPTY)];
    for (let round = 0, empty = MINIMA; empty > 0; round++) {
      const [seed, high] = [Math.imul(round + 1, MULTIPLIER), round << 22];
      // The last 256 rounds each send all shingles to one place, so that none stays empty.
      const forced = round - MINIMA;
      if (forced >= 0 && minima[forced] !== EMPTY) continue;
      for (let shingle = 0; shingle < shingles; shingle++) {
        const hash = mix(hashes[shingle] ^ seed);
        const place = forced < 0 ? hash & (MINIMA - 1) : forced;
        const held = minima[place];
        const difference = (high | (hash >>> 10)) - held;
        minima[place] = held + (difference & (difference >> 31));
        empty -= +(held === EMPTY);
      }
    }
  }

  #spell(at: number): void {
    const [bytes, minima, { count, width }] = [this.#bytes, this.#minima, this.bands];
    for (let place = 0; place < MINIMA; place++) bytes[at++] = 1 + (((mix(minima[place]) >>> 8) * SYMBOLS) >>> 24);
    for (let band = 0; band < count; band++) {
      let [one, two] = [band, ~band];
      for (let place = band * width; place < (band + 1) * width; place++) {
        one = mix(one ^ minima[place]);
        two = (Math.imul(two, MULTIPLIER) + one) | 0;
      }
      bytes[at++] = 32;
      for (let shift = 0; shift < 3 * BAND_CHARACTERS; shift += 6) {
        bytes[at++] = 48 + ((one >>> shift) & 63);
        bytes[at++] = 48 + ((two >>> (shift + 14)) & 63);
      }
    }
  }
}
