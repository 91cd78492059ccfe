import { INLINE_BYTES } from '../../duckdb/vector-memory';
import { sum } from '../../sum';
import { copyBytes } from '../../text/batch/batch';
import type { ColumnBuffer } from '../bridge/column-buffer';
import { headerBytes } from './block-format';
import { LaneWriter } from './lanes';

/** A block for each bucket that has rows, back to back. That of bucket `b` lies from `starts[b]` up to `starts[b + 1]`. */
export interface Blocks {
  bytes: Uint8Array;
  starts: Int32Array;
  rows: number[];
}

/** Each row's place once rows are in the order of their buckets, and how many each bucket has. */
function dealt(bucketOf: Int32Array, count: number, buckets: number) {
  const [next, places, rows] = [new Int32Array(buckets), new Int32Array(count), new Int32Array(buckets)];
  for (let row = 0; row < count; row++) rows[bucketOf[row]]++;
  for (let bucket = 1; bucket < buckets; bucket++) next[bucket] = next[bucket - 1] + rows[bucket - 1];
  for (let row = 0; row < count; row++) places[row] = next[bucketOf[row]]++;
  return { places, rows: [...rows] };
}

/** Takes the places of a column's long strings out of its entries, where they would make a lane wide. */
function takeStrings({ words, rows, heapBytes }: ColumnBuffer, bucketOf: Int32Array, buckets: number) {
  const [starts, bytes] = [new Int32Array(heapBytes > 0 ? rows : 0), new Int32Array(buckets)];
  for (let row = 0; row < starts.length; row++) {
    if (words[4 * row] <= INLINE_BYTES) continue;
    starts[row] = words[4 * row + 2];
    words[4 * row + 2] = 0;
    bytes[bucketOf[row]] += words[4 * row];
  }
  return { starts, bytes };
}

/** Copies a column's long strings to where `next` says that their bucket goes on. */
function dealStrings(
  { words, heap }: ColumnBuffer,
  starts: Int32Array,
  bucketOf: Int32Array,
  out: Uint8Array,
  next: Int32Array,
) {
  for (let row = 0; row < starts.length; row++) {
    const length = words[4 * row];
    if (length <= INLINE_BYTES) continue;
    copyBytes(heap, starts[row], length, out, next[bucketOf[row]]);
    next[bucketOf[row]] += length;
  }
}

const ALL_VALID = { base: 1, width: 0, at: 0 };

/** Deals the rows of `columns` into blocks. It spoils the columns. */
export function toBlocks(columns: readonly ColumnBuffer[], numbers: ColumnBuffer, buckets: number): Blocks {
  const [bucketOf, count] = [numbers.words, numbers.rows];
  const { places, rows } = dealt(bucketOf, count, buckets);
  const strings = columns.map((column) => takeStrings(column, bucketOf, buckets));
  const writer = new LaneWriter(
    places,
    sum(columns, ({ type }) => type.words + 1),
  );
  const lanes = columns.map(({ words, valid, type }) => [
    ...writer.add(words, type.words),
    valid ? writer.add(new Int32Array(valid.subarray(0, count)), 1)[0] : ALL_VALID,
  ]);

  const header = new Int32Array(headerBytes(columns.map(({ type }) => type)) / 4);
  const stored = lanes.flat().filter(({ width }) => width > 0);
  const [rowBytes, starts] = [sum(stored, ({ width }) => width), new Int32Array(buckets + 1)];
  for (const [bucket, own] of rows.entries()) {
    const size = header.byteLength + own * rowBytes + sum(strings, ({ bytes }) => bytes[bucket]);
    starts[bucket + 1] = starts[bucket] + (own > 0 ? size : 0);
  }

  const [out, next, narrowed] = [Buffer.allocUnsafeSlow(starts[buckets]), starts.slice(), writer.bytes];
  const put = (bucket: number, bytes: Uint8Array) => {
    out.set(bytes, next[bucket]);
    next[bucket] += bytes.length;
  };
  header.set([...strings.map(() => 0), ...lanes.flat().flatMap(({ base, width }) => [base, width])], 1);
  for (let bucket = 0, first = 0; bucket < buckets; first += rows[bucket++]) {
    if (rows[bucket] === 0) continue;
    header.set([rows[bucket], ...strings.map(({ bytes }) => bytes[bucket])]);
    put(bucket, new Uint8Array(header.buffer));
    for (const { at, width } of stored)
      put(bucket, narrowed.subarray(at + first * width, at + (first + rows[bucket]) * width));
  }
  for (const [index, column] of columns.entries()) dealStrings(column, strings[index].starts, bucketOf, out, next);
  return { bytes: out, starts, rows };
}
