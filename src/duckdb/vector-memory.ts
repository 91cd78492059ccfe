import duckdb from '@duckdb/node-bindings';

/**
 * DuckDB keeps a string in 16 bytes: its length, then up to 12 bytes of it, or else its first four bytes and a pointer.
 * It keeps a list in 16 bytes too: a 64-bit offset into the child vector, and a 64-bit length.
 */
export const ENTRY_BYTES = 16;
export const INLINE_BYTES = 12;

type ArrayClass<T> = { new (buffer: ArrayBufferLike, offset: number, length: number): T; BYTES_PER_ELEMENT: number };

/** A copy of the first `length` items of a vector's memory. */
export function readArray<T>(vector: duckdb.Vector, Class: ArrayClass<T>, length: number): T {
  const bytes = length ? duckdb.vector_get_data(vector, length * Class.BYTES_PER_ELEMENT) : new Uint8Array(0);
  return new Class(bytes.buffer, bytes.byteOffset, length);
}

/** Copies `length` items into a vector's memory, from its item `at`. */
export function writeArray(
  vector: duckdb.Vector,
  at: number,
  array: ArrayBufferView & { BYTES_PER_ELEMENT: number },
  length: number,
): void {
  const size = array.BYTES_PER_ELEMENT;
  if (length > 0)
    duckdb.copy_data_to_vector(vector, at * size, array.buffer as ArrayBuffer, array.byteOffset, length * size);
}

/**
 * Writes strings into a vector from its row `at`. `words` are their entries, in which a long string has its offset in
 * `joined` for a pointer; they are changed. DuckDB gets `joined` as one string, which it then owns, and which must be
 * valid UTF-8 unless the vector holds BLOBs.
 */
export function writeEntries(vector: duckdb.Vector, at: number, words: Uint32Array, joined: Uint8Array): void {
  if (joined.length > 0) {
    duckdb.vector_assign_string_element_len(vector, at, joined);
    const [length, , low, high] = readArray(vector, Uint32Array, (at + 1) * 4).subarray(at * 4);
    if (length !== joined.length) throw new RangeError('DuckDB did not take the strings.');
    for (let word = 0; word < words.length; word += 4) {
      if (words[word] <= INLINE_BYTES) continue;
      const sum = low + words[word + 2];
      words[word + 2] = sum;
      words[word + 3] = sum < 2 ** 32 ? high : high + 1;
    }
  }
  writeArray(vector, at * 4, words, words.length);
}

const maskBytes = (rows: number) => Math.ceil(rows / 64) * 8;

/** A byte a row, 0 for null; or null if no row is. */
export function readValidity(vector: duckdb.Vector, count: number): Uint8Array | null {
  const mask: Uint8Array | null = count ? duckdb.vector_get_validity(vector, maskBytes(count)) : null;
  if (!mask || mask.every((bits) => bits === 0xff)) return null;
  const valid = new Uint8Array(count);
  for (let row = 0; row < count; row++) valid[row] = (mask[row >> 3] >> (row & 7)) & 1;
  return valid;
}

/** Makes null those of the `count` rows from `at` whose byte in `valid` is 0. */
export function writeValidity(vector: duckdb.Vector, at: number, valid: Uint8Array | null, count: number): void {
  if (!valid?.subarray(0, count).includes(0)) return;
  duckdb.vector_ensure_validity_writable(vector);
  const mask = duckdb.vector_get_validity(vector, maskBytes(at + count));
  // Nulls fall where they like, so a branch on them would be mispredicted.
  for (let row = 0; row < count; row++) mask[(at + row) >> 3] &= ~(((valid[row] - 1) >>> 31) << ((at + row) & 7));
  duckdb.copy_data_to_vector_validity(vector, 0, mask.buffer as ArrayBuffer, mask.byteOffset, mask.length);
}

export function countNulls(vector: duckdb.Vector, count: number): number {
  const mask: Uint8Array | null = duckdb.vector_get_validity(vector, maskBytes(count));
  let nulls = 0;
  for (let at = 0; mask && at * 8 < count; at++) {
    const rows = (1 << Math.min(8, count - at * 8)) - 1;
    for (let missing = ~mask[at] & rows; missing !== 0; missing &= missing - 1) nulls++;
  }
  return nulls;
}
