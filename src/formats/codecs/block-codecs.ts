import { uncompressSync as lz4Block } from 'lz4-napi';
import { uncompressSync as snappyBlock } from 'snappy';
import xxhash from 'xxhash-wasm';
import { ByteTaker, type Chunks } from './chunks';

// Snappy and LZ4 compress single blocks. Their libraries do that; here are the ways in which files join the blocks.

/** Hadoop's blocks have 256 kB unless it is told otherwise. */
const MOST_BLOCK_BYTES = 256 << 20;
const LZ4_FRAME = 0x184d2204;
const LZ4_SKIPPABLE = 0x184d2a5;
const LZ4_WINDOW = 64 << 10;

function bounded(bytes: number): number {
  if (bytes > MOST_BLOCK_BYTES) throw new RangeError('The block is too large.');
  return bytes;
}

export function unsnappyBlock(block: Uint8Array): Buffer {
  // The library would allocate whatever length the block states. No element of 3 bytes gives more than 64.
  let length = 0;
  for (let at = 0, more = true; more && at < 5; more = block[at++] >= 128) length += (block[at] & 127) * 128 ** at;
  if (!(length <= 32 * block.length)) throw new RangeError('The block is damaged.');
  return snappyBlock(block, { asBuffer: true, copyOutputData: true }) as Buffer;
}

/** A block that gives at most `most` bytes. */
export function unlz4Block(block: Uint8Array, most: number, before?: Buffer): Buffer {
  const size = Buffer.alloc(4);
  size.writeUInt32LE(Math.min(most, 255 * block.length));
  return lz4Block(Buffer.concat([size, block]), before);
}

/** Hadoop writes a block's length, and then its parts, each after its compressed length. */
export async function* hadoopBlocks(input: ByteTaker, decode: (part: Buffer, most: number) => Buffer): Chunks {
  const length = async () => bounded((await input.take(4)).readUInt32BE());
  while (!(await input.ended())) {
    let left = await length();
    while (left > 0) {
      const part = decode(await input.take(await length()), left);
      left -= part.length;
      yield part;
    }
    if (left < 0) throw new RangeError('The block is too long.');
  }
}

const CRC32C = Uint32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0x82f63b78 : 0);
  return crc;
});

function maskedChecksum(bytes: Buffer): number {
  let crc = -1;
  for (let at = 0; at < bytes.length; at++) crc = (crc >>> 8) ^ CRC32C[(crc ^ bytes[at]) & 255];
  return (((~crc >>> 15) | (~crc << 17)) + 0xa282ead8) >>> 0;
}

/** Snappy's own framing. */
async function* snappyFrames(input: ByteTaker): Chunks {
  while (!(await input.ended())) {
    const header = await input.take(4);
    const [kind, body] = [header[0], await input.take(header.readUIntLE(1, 3))];
    if (kind >= 128) continue;
    const bytes = kind === 0 ? unsnappyBlock(body.subarray(4)) : body.subarray(4);
    if (kind > 1 || maskedChecksum(bytes) !== body.readUInt32LE()) throw new RangeError('The frame is damaged.');
    yield bytes;
  }
}

/** The framing of snappy-java, which Kafka's tools write. */
async function* xerialBlocks(input: ByteTaker): Chunks {
  while (!(await input.ended())) {
    if ((await input.look(1))[0] === 0x82) await input.take(16);
    else yield unsnappyBlock(await input.take(bounded((await input.take(4)).readUInt32BE())));
  }
}

async function* lz4Frames(input: ByteTaker): Chunks {
  const { create32, h32Raw } = await xxhash();
  const word = async () => (await input.take(4)).readUInt32LE();
  while (!(await input.ended())) {
    const magic = await word();
    if (magic >>> 4 === LZ4_SKIPPABLE) {
      await input.take(bounded(await word()));
      continue;
    }
    if (magic !== LZ4_FRAME) throw new RangeError('No frame starts here.');
    const [flags, sizing] = await input.take(2);
    await input.take((flags & 8) + (flags & 1) * 4 + 1);
    const [most, hash] = [1 << (8 + 2 * ((sizing >> 4) & 7)), create32()];
    let before: Buffer = Buffer.alloc(0);
    for (let header = await word(); header; header = await word()) {
      const stored = await input.take(bounded(header & 0x7fffffff));
      if (flags & 16 && (await word()) !== h32Raw(stored)) throw new RangeError('The checksum does not match.');
      const block = header >>> 31 ? stored : unlz4Block(stored, most, before);
      if (!(flags & 32)) before = Buffer.concat([before, block]).subarray(-LZ4_WINDOW);
      if (flags & 4) hash.update(block);
      yield block;
    }
    if (flags & 4 && (await word()) !== hash.digest()) throw new RangeError('The checksum does not match.');
  }
}

async function* taking(source: Chunks, decode: (input: ByteTaker, start: string) => Chunks): Chunks {
  const input = new ByteTaker(source);
  try {
    yield* decode(input, (await input.look(4)).toString('hex'));
  } finally {
    await source.return(undefined);
  }
}

export const unsnappy = (source: Chunks): Chunks =>
  taking(source, (input, start) => {
    if (start === 'ff060000') return snappyFrames(input);
    return start === '82534e41' ? xerialBlocks(input) : hadoopBlocks(input, unsnappyBlock);
  });

export const unlz4 = (source: Chunks): Chunks =>
  taking(source, (input, start) => (start === '04224d18' ? lz4Frames(input) : hadoopBlocks(input, unlz4Block)));
