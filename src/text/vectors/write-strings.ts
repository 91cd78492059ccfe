import { isUtf8 } from 'node:buffer';
import type duckdb from '@duckdb/node-bindings';
import { ENTRY_BYTES, INLINE_BYTES, writeEntries } from '../../duckdb/vector-memory';
import { DataError } from '../../errors';
import { copyBytes, reserve, type Texts } from '../batch/batch';

let joined = new Uint8Array(1 << 16);
let entries = new Uint8Array(1 << 16);

/**
 * Writes `count` spans as the strings of a vector from its row `at`, with three native calls however many there are:
 * the long ones go to DuckDB joined as one string, which it then owns, and each entry points into that.
 */
export function writeStrings(
  vector: duckdb.Vector,
  at: number,
  { bytes, starts, ends }: Pick<Texts, 'bytes' | 'starts' | 'ends'>,
  count: number,
  type: 'text' | 'blob' = 'text',
): void {
  entries = reserve(entries, count * ENTRY_BYTES).fill(0, 0, count * ENTRY_BYTES);
  const [heads, words] = [entries, new Uint32Array(entries.buffer, 0, count * 4)];
  let size = 0;
  for (let row = 0; row < count; row++) {
    const start = starts[row];
    const length = ends[row] - start;
    words[row * 4] = length;
    const kept = length <= INLINE_BYTES ? length : 4;
    for (let i = 0; i < kept; i++) heads[row * ENTRY_BYTES + 4 + i] = bytes[start + i];
    if (length <= INLINE_BYTES) continue;
    joined = reserve(joined, size + length);
    copyBytes(bytes, start, length, joined, size);
    words[row * 4 + 2] = size;
    size += length;
  }

  const whole = joined.subarray(0, size);
  // DuckDB would store a null instead, and leave no pointer to take.
  if (type === 'text' && !isUtf8(whole)) throw new DataError('invalid_text', 'It gave text that is not valid UTF-8.');
  writeEntries(vector, at, words, whole);
}
