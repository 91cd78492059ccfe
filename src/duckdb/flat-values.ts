import type duckdb from '@duckdb/node-bindings';
import { ENTRY_BYTES, readArray, writeArray } from './vector-memory';

const WIDTHS: [RegExp, number][] = [
  [/^(BOOLEAN|U?TINYINT)$/, 1],
  [/^U?SMALLINT$/, 2],
  [/^(U?INTEGER|FLOAT|DATE)$/, 4],
  [/^(U?BIGINT|DOUBLE|TIME|TIMESTAMP(_S|_MS|_NS| WITH TIME ZONE)?)$/, 8],
  [/^(U?HUGEINT|UUID|INTERVAL)$/, 16],
];

/** How DuckDB holds a value that has no parts. A string's bytes are those of its entry. */
export interface FlatType {
  bytes: number;
  /** The 32-bit words that hold one value. */
  words: number;
  isString: boolean;
}

function bytesOf(type: string): number | undefined {
  const digits = Number(/^DECIMAL\((\d+),\d+\)$/.exec(type)?.[1]);
  if (digits) return digits <= 4 ? 2 : digits <= 9 ? 4 : digits <= 18 ? 8 : 16;
  return WIDTHS.find(([names]) => names.test(type))?.[1];
}

/** Undefined for a nested type, and for one whose memory Atlas does not know. */
export function flatType(type: string): FlatType | undefined {
  const isString = type === 'VARCHAR' || type === 'BLOB';
  const bytes = isString ? ENTRY_BYTES : bytesOf(type);
  return bytes === undefined ? undefined : { bytes, words: Math.ceil(bytes / 4), isString };
}

export type Words = Int8Array | Int16Array | Int32Array | Uint32Array;

/** A vector's values as integers, `words` of them a row. */
export function readWords(vector: duckdb.Vector, { bytes, words }: FlatType, count: number): Words {
  if (bytes === 1) return readArray(vector, Int8Array, count);
  return bytes === 2 ? readArray(vector, Int16Array, count) : readArray(vector, Int32Array, count * words);
}

/** The reverse of `readWords`, for a type that is no string. */
export function writeWords(vector: duckdb.Vector, row: number, { bytes, words }: FlatType, values: Int32Array): void {
  const items = bytes === 1 ? new Int8Array(values) : bytes === 2 ? new Int16Array(values) : values;
  writeArray(vector, row * words, items, items.length);
}
