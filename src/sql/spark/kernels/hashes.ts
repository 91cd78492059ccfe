import type { Type } from '../model/types';
import { type Cell, type Exact, typeFrom } from './kernel';
import { xxh64 } from './xxhash';

const rotate = (value: number, by: number) => (value << by) | (value >>> (32 - by));

/** Spark's MurmurHash3, which mixes each trailing byte, with its sign, as a whole block. */
function murmur(bytes: Buffer, seed: number): number {
  let hash = seed;
  for (let at = 0; at < bytes.length; ) {
    const whole = at + 4 <= bytes.length && at % 4 === 0;
    const block = whole ? bytes.readInt32LE(at) : bytes.readInt8(at);
    hash =
      (Math.imul(rotate(hash ^ Math.imul(rotate(Math.imul(block, 0xcc9e2d51), 15), 0x1b873593), 13), 5) + 0xe6546b64) |
      0;
    at += whole ? 4 : 1;
  }
  hash ^= bytes.length;
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

/** As Java's `BigInteger.toByteArray`. */
function twosComplement(value: bigint): Buffer {
  let size = 1;
  while (BigInt.asIntN(8 * size, value) !== value) size++;
  return Buffer.from(
    BigInt.asUintN(8 * size, value)
      .toString(16)
      .padStart(2 * size, '0'),
    'hex',
  );
}

const [four, eight] = [Buffer.alloc(4), Buffer.alloc(8)];

/** The bytes that Spark hashes for a simple value. They are good until the next call. */
function bytesOf(cell: Cell, type: Type): Buffer {
  if (type.kind === 'string' || type.kind === 'binary') return Buffer.from(cell as string);
  if (type.kind === 'decimal' && type.precision > 18) return twosComplement((cell as Exact).value);
  // Adding zero makes -0 the same as 0, and Java has one NaN.
  const float = Number.isNaN(cell) ? Number.NaN : Number(typeof cell === 'number' && cell) + 0;
  if (type.kind === 'float') return four.subarray(0, four.writeFloatLE(float));
  if (type.kind === 'double') return eight.subarray(0, eight.writeDoubleLE(float));
  const whole = type.kind === 'decimal' ? (cell as Exact).value : cell;
  if (typeof whole === 'bigint') return eight.subarray(0, eight.writeBigInt64LE(whole));
  return four.subarray(0, four.writeInt32LE(Number(whole)));
}

/** Hashes each simple value within a cell in turn, with the hash so far as the seed. */
function chained<Hash>(cell: Cell, type: Type, seed: Hash, hash: (bytes: Buffer, seed: Hash) => Hash): Hash {
  if (cell === null) return seed;
  if (type.kind !== 'array' && type.kind !== 'struct') return hash(bytesOf(cell, type), seed);
  const typeAt = (at: number) => (type.kind === 'array' ? type.element : type.fields[at].type);
  return (cell as Cell[]).reduce<Hash>((sofar, item, at) => chained(item, typeAt(at), sofar, hash), seed);
}

export const hashKernels = {
  hash: (row: Cell, type: string) => chained(row, typeFrom(type), 42, murmur),
  xxhash64: (row: Cell, type: string) => BigInt.asIntN(64, chained(row, typeFrom(type), 42n, xxh64)),
};
