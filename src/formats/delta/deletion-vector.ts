import { crc32 } from 'node:zlib';
import { AtlasError, DataError } from '../../errors';
import { joinPath } from '../../storage/paths';
import { storageFor } from '../../storage/storage-for';
import type { DeletionVector } from './delta-actions';
import { resolveUri } from './delta-log';

const Z85 = '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#';
const MAGIC = 1681511377;

// From the Roaring format's specification.
const COOKIE_WITH_RUNS = 12347;
const COOKIE_WITHOUT_RUNS = 12346;
const MAX_ARRAY_SIZE = 4096;
const MIN_CONTAINERS_WITH_OFFSETS = 4;

function decodeZ85(text: string): Buffer {
  const bytes = Buffer.alloc((text.length / 5) * 4);
  for (let word = 0; word < text.length / 5; word++) {
    const digits = [...text.slice(word * 5, word * 5 + 5)];
    bytes.writeUInt32BE(
      digits.reduce((value, digit) => value * 85 + Z85.indexOf(digit), 0),
      word * 4,
    );
  }
  return bytes;
}

/** Adds the members of the 32-bit Roaring bitmap at `start` to `rows`, and gives the place where it ends. */
function readBitmap(bytes: Buffer, start: number, high: number, rows: number[]): number {
  const hasRuns = bytes.readUInt16LE(start) === COOKIE_WITH_RUNS;
  if (!hasRuns && bytes.readUInt32LE(start) !== COOKIE_WITHOUT_RUNS) throw new RangeError();
  const containers = hasRuns ? bytes.readUInt16LE(start + 2) + 1 : bytes.readUInt32LE(start + 4);
  const header = start + 4 + (hasRuns ? Math.ceil(containers / 8) : 4);
  let at = header + containers * (hasRuns && containers < MIN_CONTAINERS_WITH_OFFSETS ? 4 : 8);
  function next(): number {
    at += 2;
    return bytes.readUInt16LE(at - 2);
  }
  for (let index = 0; index < containers; index++) {
    const base = high + bytes.readUInt16LE(header + index * 4) * 2 ** 16;
    const size = bytes.readUInt16LE(header + index * 4 + 2) + 1;
    if (hasRuns && bytes[start + 4 + (index >> 3)] & (1 << (index & 7))) {
      for (let runs = next(); runs > 0; runs--) {
        const [first, more] = [next(), next()];
        for (let low = first; low <= first + more; low++) rows.push(base + low);
      }
    } else if (size <= MAX_ARRAY_SIZE) {
      for (let member = 0; member < size; member++) rows.push(base + next());
    } else {
      for (let low = 0; low < 2 ** 16; low += 16) {
        for (let word = next(), bit = 0; word > 0; word >>= 1, bit++) if (word & 1) rows.push(base + low + bit);
      }
    }
  }
  return at;
}

function readPositions(bytes: Buffer): number[] {
  if (bytes.readUInt32LE(0) !== MAGIC) throw new RangeError();
  const rows: number[] = [];
  for (let bitmaps = bytes.readUInt32LE(4), at = 12; bitmaps > 0; bitmaps--) {
    at = readBitmap(bytes, at + 4, bytes.readUInt32LE(at) * 2 ** 32, rows);
  }
  return rows;
}

function fileOf(table: string, { storageType, pathOrInlineDv: text }: DeletionVector): string {
  if (storageType === 'p') return resolveUri(table, text);
  const uuid = decodeZ85(text.slice(-20))
    .toString('hex')
    .replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
  return joinPath(table, text.slice(0, -20), `deletion_vector_${uuid}.bin`);
}

async function readPayload(path: string, { offset, sizeInBytes }: DeletionVector): Promise<Buffer> {
  const start = offset ?? 1;
  const framed = await (await storageFor(path)).read(path, { start, end: start + 4 + sizeInBytes + 4 });
  const payload = framed.subarray(4, 4 + sizeInBytes);
  if (framed.readUInt32BE(0) !== sizeInBytes || framed.readUInt32BE(4 + sizeInBytes) !== crc32(payload))
    throw new RangeError();
  return payload;
}

/** The positions, ascending and from 0, of the rows that a deletion vector takes out of its file. */
export async function deletedRows(table: string, vector: DeletionVector): Promise<number[]> {
  let file: string | undefined;
  try {
    file = vector.storageType === 'i' ? undefined : fileOf(table, vector);
    const rows = readPositions(file ? await readPayload(file, vector) : decodeZ85(vector.pathOrInlineDv));
    if (rows.length === vector.cardinality && rows.every((row, at) => !at || row > rows[at - 1])) return rows;
  } catch (error) {
    if (error instanceof AtlasError) throw error;
  }
  throw new DataError('corrupt_file', `A deletion vector in ${file ?? table} is corrupt or cut off.`);
}
