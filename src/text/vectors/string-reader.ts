import duckdb from '@duckdb/node-bindings';
import { ENTRY_BYTES, INLINE_BYTES, readArray, readValidity } from '../../duckdb/vector-memory';
import { reserve, type Texts } from '../batch/batch';

/** Between strings of one Parquet page lies a four-byte length. */
const GAP_BYTES = 8;
/** Memory between two strings is safe to read only while no whole page of it can be unmapped. */
const PAGE_BYTES = 4096;

/**
 * Copies strings out of a DuckDB vector. A native call costs as much as scanning a short row, so strings that lie
 * next to each other in memory, as those of a Parquet page do, are fetched with one call.
 */
export class StringReader {
  #words: Uint32Array = new Uint32Array(0);
  #valid: Uint8Array | null = null;
  #bytes = new Uint8Array(1 << 16);
  #starts = new Int32Array(0);
  #ends = new Int32Array(0);

  load(vector: duckdb.Vector, count: number): void {
    const words = readArray(vector, Uint32Array, count * 4);
    const valid = readValidity(vector, count);
    // A null row's entry is whatever was there before.
    if (valid) for (let row = 0; row < count; row++) if (valid[row] === 0) words[row * 4] = 0;
    [this.#words, this.#valid] = [words, valid];
  }

  /** The loaded vector's entries, four words a row. A null's length is 0. */
  get entries(): Uint32Array {
    return this.#words;
  }

  get valid(): Uint8Array | null {
    return this.#valid;
  }

  lengthOf(row: number): number {
    return this.#words[row * 4];
  }

  /** Rows `from` up to `to` of the loaded vector, good until the next call. */
  read(from: number, to: number): Texts {
    const [words, count] = [this.#words, to - from];
    const entries = new Uint8Array(words.buffer, words.byteOffset, words.byteLength);
    const starts = reserve(this.#starts, count);
    const ends = reserve(this.#ends, count);
    const valid = this.#valid?.subarray(from, to) ?? null;
    [this.#starts, this.#ends] = [starts, ends];

    // Short strings lie in their entries, which can then stand for the bytes.
    let inline = from;
    for (; inline < to && words[inline * 4] <= INLINE_BYTES; inline++) {
      starts[inline - from] = (inline - from) * ENTRY_BYTES + 4;
      ends[inline - from] = starts[inline - from] + words[inline * 4];
    }
    if (inline === to) {
      return {
        kind: 'text',
        count,
        valid,
        bytes: entries.subarray(from * ENTRY_BYTES, to * ENTRY_BYTES),
        starts,
        ends,
      };
    }

    let [size, whole] = [0, undefined as Uint8Array | undefined];
    for (let row = from; row < to; ) {
      if (words[row * 4] <= INLINE_BYTES) {
        starts[row - from] = size;
        size += words[row * 4];
        ends[row++ - from] = size;
        continue;
      }
      // A run of long strings. Short ones among them get a place in the gap that their own bytes had in the page.
      const first = row;
      const base = words[row * 4 + 3] * 2 ** 32 + words[row * 4 + 2];
      let [length, short, last] = [0, 0, row];
      for (; row < to; row++) {
        const bytes = words[row * 4];
        let start = length + short;
        if (bytes <= INLINE_BYTES) short += bytes;
        else {
          start = words[row * 4 + 3] * 2 ** 32 + words[row * 4 + 2] - base;
          const gap = start - length;
          if (gap < short || gap > short + GAP_BYTES * (row - last) || gap >= PAGE_BYTES) break;
          length = start + bytes;
          short = 0;
          last = row;
        }
        starts[row - from] = size + start;
        ends[row - from] = size + start + bytes;
      }
      const pointerAt = words.byteOffset + first * ENTRY_BYTES + 8;
      const run = duckdb.get_data_from_pointer(words.buffer as ArrayBuffer, pointerAt, length);
      // The only run is not copied again. Its short strings go into its gaps.
      if (first === from && last === to - 1) whole = run;
      else {
        this.#bytes = reserve(this.#bytes, size + length);
        this.#bytes.set(run, size);
      }
      size += length + short;
    }

    if (!whole) this.#bytes = reserve(this.#bytes, size);
    const bytes = whole ? new Uint8Array(whole.buffer, whole.byteOffset, size) : this.#bytes;
    for (let row = from; row < to; row++) {
      const length = words[row * 4];
      if (length > INLINE_BYTES) continue;
      const [source, target] = [row * ENTRY_BYTES + 4, starts[row - from]];
      for (let i = 0; i < length; i++) bytes[target + i] = entries[source + i];
    }
    return { kind: 'text', count, valid, bytes: bytes.subarray(0, size), starts, ends };
  }
}
