import { isUtf8 } from 'node:buffer';
import type duckdb from '@duckdb/node-bindings';
import { type Data, DataType } from 'apache-arrow';
import { INLINE_BYTES, writeEntries } from '../../duckdb/vector-memory';
import { writeStrings } from '../../text/vectors/write-strings';

/** Where the strings of a column lie. */
export interface Spans {
  bytes: Uint8Array;
  starts: Int32Array;
  ends: Int32Array;
}

/** A view has a length, and then 12 bytes of the string, or else a prefix, a buffer's index and an offset in that. */
function viewSpans({ length, values, variadicBuffers }: Data): Spans {
  const parts: Uint8Array[] = [values, ...variadicBuffers];
  const isShared = parts.every(({ buffer }) => buffer === values.buffer);
  const bytes = isShared ? new Uint8Array(values.buffer) : Buffer.concat(parts);
  let next = 0;
  const origins = parts.map((part) => {
    next += part.length;
    return isShared ? part.byteOffset : next - part.length;
  });
  const words = new Int32Array(values.buffer, values.byteOffset, 4 * length);
  const [starts, ends] = [new Int32Array(length), new Int32Array(length)];
  for (let row = 0; row < length; row++) {
    const size = words[4 * row];
    starts[row] =
      size <= INLINE_BYTES ? origins[0] + 16 * row + 4 : origins[words[4 * row + 2] + 1] + words[4 * row + 3];
    ends[row] = starts[row] + size;
  }
  return { bytes, starts, ends };
}

export function spansOf(data: Data): Spans {
  const { type, length, values, valueOffsets } = data;
  if (DataType.isUtf8View(type) || DataType.isBinaryView(type)) return viewSpans(data);
  const offsets: Int32Array = DataType.isFixedSizeBinary(type)
    ? Int32Array.from({ length: length + 1 }, (_, row) => row * type.byteWidth)
    : smallOffsets(valueOffsets);
  return { bytes: values, starts: offsets.subarray(0, length), ends: offsets.subarray(1, length + 1) };
}

/** One that 32 bits do not hold becomes -1. */
export function smallOffsets(offsets: Int32Array | BigInt64Array): Int32Array {
  if (offsets.BYTES_PER_ELEMENT === 4) return offsets as Int32Array;
  const words = new Int32Array(offsets.buffer, offsets.byteOffset, 2 * offsets.length);
  const small = new Int32Array(offsets.length);
  for (let at = 0; at < small.length; at++) small[at] = words[2 * at + 1] ? -1 : words[2 * at];
  return small;
}

const isInsideCharacter = (byte: number) => (byte & 0xc0) === 0x80;

/** Strings that lie one after another go to DuckDB as they lie. It checks that they are UTF-8 as a whole. */
function writeAdjacent(
  vector: duckdb.Vector,
  at: number,
  { bytes, starts, ends }: Spans,
  [first, last]: number[],
  isText: boolean,
): void {
  const words = new Uint32Array(4 * starts.length);
  const heads = new Uint8Array(words.buffer);
  for (let row = 0; row < starts.length; row++) {
    const [start, end] = [starts[row], ends[row]];
    const isShort = end - start <= INLINE_BYTES;
    let bits = 0;
    for (let index = 0, kept = isShort ? end - start : 4; index < kept; index++) {
      heads[16 * row + 4 + index] = bytes[start + index];
      bits |= bytes[start + index];
    }
    words[4 * row] = end - start;
    if (!isShort) words[4 * row + 2] = start - first;
    const isCut = isShort
      ? bits > 127 && !isUtf8(bytes.subarray(start, end))
      : isInsideCharacter(bytes[start]) || (end < last && isInsideCharacter(bytes[end]));
    if (isText && isCut) throw new RangeError('A string is not UTF-8.');
  }
  writeEntries(vector, at, words, bytes.subarray(first, last));
}

/** Writes the strings with the indices `rowAt` gives into a vector, from its row `at`. */
export function writeSpans(
  vector: duckdb.Vector,
  at: number,
  all: Spans,
  rows: { count: number; valid: Uint8Array | null; rowAt(index: number): number },
  type: 'text' | 'blob',
): void {
  const { count, valid, rowAt } = rows;
  const spans = { bytes: all.bytes, starts: new Int32Array(count), ends: new Int32Array(count) };
  let [first, last, between, isAdjacent] = [-1, -1, 0, true];
  for (let index = 0; index < count; index++) {
    if (valid?.[index] === 0) continue;
    const row = rowAt(index);
    const [start, end] = [all.starts[row], all.ends[row]];
    if (!(start >= 0 && start <= end && end <= all.bytes.length)) throw new RangeError('A string is out of bounds.');
    spans.starts[index] = start;
    spans.ends[index] = end;
    if (end - start <= INLINE_BYTES) {
      if (start === last + between) between += end - start;
      continue;
    }
    if (first < 0) first = start;
    else isAdjacent &&= start === last + between;
    [last, between] = [end, 0];
  }
  if (isAdjacent) writeAdjacent(vector, at, spans, [Math.max(0, first), Math.max(0, last)], type === 'text');
  else writeStrings(vector, at, spans, count, type);
}
