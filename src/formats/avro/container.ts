import { crc32, inflateRawSync } from 'node:zlib';
import { ByteTaker, type Chunks, joinChunks, oneChunk } from '../codecs/chunks';
import { sliceBytes, storedBytes } from '../codecs/stored-bytes';
import { openUnpacked } from '../codecs/unpacked-bytes';
import { unsupportedFile } from '../corrupt-file';

// An Avro file is a header and then blocks of rows. Each ends with the same 16 bytes, by which a reader that starts
// anywhere finds the next block.

const MARKER_BYTES = 16;
const MOST_BLOCK_BYTES = 512 << 20;

export interface Container {
  path: string;
  keys: Record<string, string>;
  marker: Buffer;
  /** The offset of the first block. */
  start: number;
  /** The whole file is compressed, so no range of it can be read alone. */
  packed: boolean;
}

export interface AvroBlock {
  rows: number;
  /** Compressed. */
  bytes: Buffer;
}

async function takeLong(input: ByteTaker): Promise<number> {
  const bytes = await input.look(8);
  const length = bytes.findIndex((byte) => byte < 128) + 1 || 9;
  if (length > 7) throw new RangeError('The count is too large.');
  const zigzag = (await input.take(length)).reduceRight((value, byte) => value * 128 + (byte & 127), 0);
  return zigzag % 2 ? -(zigzag + 1) / 2 : zigzag / 2;
}

async function takeBytes(input: ByteTaker): Promise<Buffer> {
  const length = await takeLong(input);
  if (length < 0 || length > MOST_BLOCK_BYTES) throw new RangeError('The block is too large.');
  return input.take(length);
}

export async function openContainer(path: string, mostExpansion: number | undefined): Promise<Container> {
  const { chunks, packed } = await openUnpacked(path, mostExpansion);
  try {
    const input = new ByteTaker(chunks);
    if ((await input.take(4)).toString('latin1') !== 'Obj\x01') throw new RangeError('This is not Avro.');
    const keys = new Map<string, string>();
    for (let count = await takeLong(input); count; count = await takeLong(input)) {
      if (count < 0) await takeLong(input);
      for (let left = Math.abs(count); left > 0; left--)
        keys.set(`${await takeBytes(input)}`, `${await takeBytes(input)}`);
    }
    const marker = Buffer.from(await input.take(MARKER_BYTES));
    return { path, keys: Object.fromEntries(keys), marker, start: input.offset, packed };
  } finally {
    await chunks.return(undefined);
  }
}

async function skipPastMarker(input: ByteTaker, marker: Buffer): Promise<void> {
  for (;;) {
    const window = await input.look(64 << 10);
    const at = window.indexOf(marker);
    const isLast = window.length < 2 * MARKER_BYTES;
    await input.take(at >= 0 ? at + MARKER_BYTES : isLast ? window.length : window.length - MARKER_BYTES + 1);
    if (at >= 0 || isLast) return;
  }
}

/** The blocks that start in a range of the file's bytes. */
export async function* blocksIn(file: Container, size: number, range?: [number, number]): AsyncGenerator<AvroBlock> {
  const [start, end] = range ?? [0, Number.POSITIVE_INFINITY];
  const from = Math.max(file.start, start) - MARKER_BYTES;
  const chunks: Chunks = file.packed
    ? sliceBytes((await openUnpacked(file.path, Number.POSITIVE_INFINITY)).chunks, from)
    : storedBytes(file.path, { start: from, end: size });
  try {
    const input = new ByteTaker(chunks);
    await skipPastMarker(input, file.marker);
    while (from + input.offset < end && !(await input.ended())) {
      const [rows, bytes] = [await takeLong(input), await takeBytes(input)];
      if (rows < 0 || !file.marker.equals(await input.take(MARKER_BYTES)))
        throw new RangeError('The block is damaged.');
      yield { rows, bytes };
    }
  } finally {
    await chunks.return(undefined);
  }
}

async function bounded(decode: (source: Chunks) => Chunks, bytes: Buffer): Promise<Buffer> {
  async function* counted(): Chunks {
    let length = 0;
    for await (const chunk of decode(oneChunk(bytes))) {
      length += chunk.length;
      if (length > MOST_BLOCK_BYTES) throw new RangeError('The block is too large.');
      yield chunk;
    }
  }
  return joinChunks(counted());
}

const CODECS: Record<string, (bytes: Buffer) => Promise<Buffer>> = {
  null: async (bytes) => bytes,
  deflate: async (bytes) => inflateRawSync(bytes, { maxOutputLength: MOST_BLOCK_BYTES }),
  async snappy(bytes) {
    const plain = (await import('../codecs/block-codecs')).unsnappyBlock(bytes.subarray(0, -4));
    if (crc32(plain) !== bytes.readUInt32BE(bytes.length - 4)) throw new RangeError('The checksum does not match.');
    return plain;
  },
  zstandard: async (bytes) => bounded((await import('../codecs/unzstd')).unzstd, bytes),
  bzip2: async (bytes) => bounded((await import('../codecs/bunzip2')).bunzip2, bytes),
};

export function decompressorFor({ path, keys }: Container): (bytes: Buffer) => Promise<Buffer> {
  const codec = keys['avro.codec'] || 'null';
  if (Object.hasOwn(CODECS, codec)) return CODECS[codec];
  const name = /^\w{1,20}$/.test(codec) ? codec : 'a codec';
  throw unsupportedFile(
    path,
    `is compressed with ${name}, which Atlas does not read. Use deflate, snappy, zstandard or bzip2`,
  );
}
