import { Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { AtlasError } from '../../errors';
import type { ByteRange } from '../../storage/storage';
import { storageFor } from '../../storage/storage-for';
import { corruptFile } from '../corrupt-file';
import type { Chunks } from './chunks';

/** Bytes whose start has been looked at. Read `chunks`, which begin with the head, or call `close`. */
export interface Peeked {
  head: Buffer;
  /** Whether the head is all that there is. */
  complete: boolean;
  chunks: Chunks;
  close(): Promise<void>;
}

/** The head has exactly `size` bytes, unless there are fewer, so what is learnt from it never depends on the storage. */
export async function peek(source: Chunks, size: number): Promise<Peeked> {
  const first: Buffer[] = [];
  let length = 0;
  while (length <= size) {
    const { value, done } = await source.next();
    if (done) break;
    length += value.length;
    first.push(value);
  }
  const start = first.length === 1 ? first[0] : Buffer.concat(first);
  const close = async () => void (await source.return(undefined));
  async function* chunks(): Chunks {
    try {
      if (length) yield start;
      yield* source;
    } finally {
      await close();
    }
  }
  return { head: start.subarray(0, size), complete: length <= size, chunks: chunks(), close };
}

export async function* storedBytes(path: string, range?: ByteRange): Chunks {
  yield* await (await storageFor(path)).stream(path, range);
}

export async function* sliceBytes(source: Chunks, start: number, end = Number.POSITIVE_INFINITY): Chunks {
  let offset = 0;
  for await (const chunk of source) {
    if (offset + chunk.length > start) yield chunk.subarray(Math.max(0, start - offset), end - offset);
    offset += chunk.length;
    if (offset >= end) return;
  }
}

async function* gunzip(source: Chunks): Chunks {
  const [input, output] = [Readable.from(source, { highWaterMark: 1 }), createGunzip({ chunkSize: 256 << 10 })];
  input.on('error', (error) => output.destroy(error));
  try {
    yield* input.pipe(output);
  } finally {
    input.destroy();
  }
}

async function* unpack(path: string, source: Chunks, packing: 'gzip' | 'zstd'): Chunks {
  try {
    yield* packing === 'gzip' ? gunzip(source) : (await import('./unzstd')).unzstd(source);
  } catch (error) {
    // The storage's own failures may pass on another attempt.
    const code = String((error as NodeJS.ErrnoException).code);
    if (error instanceof AtlasError || /^E[A-Z]+$/.test(code)) throw error;
    throw corruptFile(path, `it does not unpack as ${packing}`);
  }
}

/** A file's content, unpacked if it is gzip or zstd. */
export async function openUnpacked(path: string): Promise<{ chunks: Chunks; packed: boolean }> {
  const { head, chunks, close } = await peek(storedBytes(path), 4);
  const magic = head.toString('hex');
  const zstd = /^(28b52ffd|5.2a4d18)/.test(magic);
  if (zstd || magic.startsWith('1f8b')) return { chunks: unpack(path, chunks, zstd ? 'zstd' : 'gzip'), packed: true };
  if (!/\.(gz|gzip|zst|zstd)$/i.test(path)) return { chunks, packed: false };
  await close();
  throw corruptFile(path, 'it does not start as its extension says');
}

export async function* unpackedBytes(path: string): Chunks {
  yield* (await openUnpacked(path)).chunks;
}
