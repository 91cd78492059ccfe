import { Arena } from '../batch/arena';
import type { Texts, Tokens } from '../batch/batch';
import { instantiate } from '../batch/wasm';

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

interface MinHash {
  sign(
    text: number,
    starts: number,
    ends: number,
    words: number,
    bands: number,
    width: number,
    hashes: number,
    mixed: number,
    out: number,
  ): void;
}

export class MinHasher {
  readonly #wasm = instantiate<MinHash>('min-hash');
  readonly #arena = new Arena(this.#wasm.memory);

  constructor(private readonly bands: Bands) {}

  /** A signature for each row; null where it has no words. */
  sign(tokens: Tokens): Texts {
    const [{ count, offsets }, arena, bands] = [tokens, this.#arena, this.bands];
    const [length, total] = [MINIMA + bands.count * (1 + BAND_CHARACTERS), offsets[count]];
    arena.clear();
    const [text, firsts, lasts] = [
      arena.put(tokens.bytes),
      arena.put(tokens.starts, total),
      arena.put(tokens.ends, total),
    ];
    const [hashes, mixed] = [0, 1].map(() => arena.take(4 * Math.max(total, MINIMA)));
    const out = arena.take(count * length);
    const [valid, starts, ends] = [new Uint8Array(count), new Int32Array(count), new Int32Array(count)];
    for (let row = 0, at = 0; row < count; row++) {
      const [first, words] = [4 * offsets[row], offsets[row + 1] - offsets[row]];
      starts[row] = at;
      if (words > 0) {
        this.#wasm.sign(text, firsts + first, lasts + first, words, bands.count, bands.width, hashes, mixed, out + at);
        valid[row] = 1;
        at += length;
      }
      ends[row] = at;
    }
    return { kind: 'text', count, valid, bytes: arena.bytes(out, count * length), starts, ends };
  }
}
