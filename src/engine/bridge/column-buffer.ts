import type duckdb from '@duckdb/node-bindings';
import { type FlatType, readWords, type Words, writeWords } from '../../duckdb/flat-values';
import { INLINE_BYTES, readValidity, writeEntries, writeValidity } from '../../duckdb/vector-memory';
import { copyBytes, reserve } from '../../text/batch/batch';
import { StringReader } from '../../text/vectors/string-reader';

/**
 * Collects the values of one column, as DuckDB holds them. A null's words are 0. The entry of a long string has its
 * place in `heap` for a pointer.
 */
export class ColumnBuffer {
  rows = 0;
  words = new Int32Array(0);
  /** A byte a row, 0 for null; or null while no row is. */
  valid: Uint8Array | null = null;
  heap = new Uint8Array(0);
  heapBytes = 0;
  readonly #strings: StringReader | undefined;
  #loaded: Words = new Int32Array(0);
  #loadedValid: Uint8Array | null = null;

  constructor(readonly type: FlatType) {
    this.#strings = type.isString ? new StringReader() : undefined;
  }

  get bytes(): number {
    return 4 * this.rows * this.type.words + this.heapBytes;
  }

  /** Takes up a vector, whose rows `append` then adds. */
  load(vector: duckdb.Vector, count: number): void {
    this.#strings?.load(vector, count);
    this.#loaded = this.#strings?.entries ?? readWords(vector, this.type, count);
    this.#loadedValid = this.#strings ? this.#strings.valid : readValidity(vector, count);
  }

  /** The bytes of a loaded row's string. */
  lengthOf(row: number): number {
    return this.#strings?.lengthOf(row) ?? 0;
  }

  append(from: number, to: number): void {
    const [{ rows, type }, valid] = [this, this.#loadedValid];
    const end = rows + to - from;
    this.words = reserve(this.words, end * type.words);
    this.words.set(this.#loaded.subarray(from * type.words, to * type.words), rows * type.words);
    if (valid || this.valid) {
      this.valid = reserve(this.valid ?? new Uint8Array(rows).fill(1), end);
      if (valid) this.valid.set(valid.subarray(from, to), rows);
      else this.valid.fill(1, rows, end);
    }
    if (valid) clearNulls(this.words, type.words, this.valid as Uint8Array, rows, end);
    if (this.#strings) this.#appendStrings(this.#strings, from, to);
    this.rows = end;
  }

  #appendStrings(strings: StringReader, from: number, to: number): void {
    const [words, first] = [this.words, 4 * this.rows];
    let row = 0;
    while (row < to - from && words[first + 4 * row] <= INLINE_BYTES) row++;
    if (row === to - from) return;
    const { bytes, starts } = strings.read(from, to);
    this.heap = reserve(this.heap, this.heapBytes + bytes.length);
    this.heap.set(bytes, this.heapBytes);
    for (let at = first + 4 * row; row < to - from; row++, at += 4) {
      if (words[at] <= INLINE_BYTES) continue;
      words[at + 2] = this.heapBytes + starts[row];
      words[at + 3] = 0;
    }
    this.heapBytes += bytes.length;
  }

  /** Makes these rows its rows. -1 gives a null. */
  reorder(rows: Int32Array): void {
    [this.words, this.valid] = this.#pick(rows);
    this.rows = rows.length;
  }

  /** Writes these rows into a vector. */
  write(vector: duckdb.Vector, rows: Int32Array): void {
    const [picked, present] = this.#pick(rows);
    if (this.type.isString) writeEntries(vector, 0, new Uint32Array(picked.buffer), this.#joined(picked));
    else writeWords(vector, 0, this.type, picked);
    writeValidity(vector, 0, present, rows.length);
  }

  #pick(rows: Int32Array): [words: Int32Array<ArrayBuffer>, valid: Uint8Array] {
    const [{ words, valid }, count, width] = [this, rows.length, this.type.words];
    const [picked, present] = [new Int32Array(count * width), new Uint8Array(count)];
    for (let i = 0; i < count; i++) present[i] = ~rows[i] >>> 31;
    if (valid) for (let i = 0; i < count; i++) present[i] &= valid[Math.max(0, rows[i])];
    // With no branch in the loop, the processor waits for many reads at once.
    for (let word = 0; word < width; word++) {
      for (let i = 0; i < count; i++) {
        const isMissing = rows[i] >> 31;
        picked[i * width + word] = words[(rows[i] & ~isMissing) * width + word] & ~isMissing;
      }
    }
    return [picked, present];
  }

  /** The long strings of some entries, back to back. The entries then point there. */
  #joined(entries: Int32Array): Uint8Array {
    let size = 0;
    for (let at = 0; at < entries.length; at += 4) if (entries[at] > INLINE_BYTES) size += entries[at];
    const joined = new Uint8Array(size);
    for (let at = 0, end = 0; end < size; at += 4) {
      if (entries[at] <= INLINE_BYTES) continue;
      copyBytes(this.heap, entries[at + 2], entries[at], joined, end);
      entries[at + 2] = end;
      end += entries[at];
    }
    return joined;
  }

  clear(): void {
    [this.rows, this.heapBytes, this.valid] = [0, 0, null];
  }
}

function clearNulls(words: Int32Array, width: number, valid: Uint8Array, from: number, to: number): void {
  for (let row = from; row < to; row++) {
    if (valid[row] === 0) for (let word = 0; word < width; word++) words[row * width + word] = 0;
  }
}
