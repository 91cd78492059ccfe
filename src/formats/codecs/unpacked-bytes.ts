import { DataError } from '../../errors';
import { asCorrupt, corruptFile } from '../corrupt-file';
import type { Chunks } from './chunks';
import { type Codec, codecByContent, codecByName, MAGIC_BYTES } from './codec-table';
import { limitExpansion } from './expansion';
import { isMember, storedBytes } from './stored-bytes';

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

export interface Unpacked {
  chunks: Chunks;
  /** These are not the stored bytes, so a range of them cannot be read alone. */
  packed: boolean;
}

async function* unpack(path: string, source: Chunks, codec: Codec, mostExpansion: number | undefined): Chunks {
  let [stored, expanded] = [0, 0];
  async function* counted(): Chunks {
    for await (const chunk of source) {
      stored += chunk.length;
      yield chunk;
    }
  }
  const decode = await codec.load();
  try {
    for await (const chunk of decode(counted())) {
      if (!expanded && codecByContent(chunk)) {
        throw new DataError(
          'archive_refused',
          `${path} is compressed twice, one inside the other. Decompress it first.`,
        );
      }
      expanded += chunk.length;
      if (codec.limited || mostExpansion || isMember(path)) limitExpansion(path, stored, expanded, mostExpansion);
      yield chunk;
    }
  } catch (error) {
    throw asCorrupt(path, error, `it does not decompress as ${codec.name}`);
  }
}

/** A file's content, decompressed. `source` stands in for its stored bytes. */
export async function openUnpacked(
  path: string,
  mostExpansion?: number,
  source = storedBytes(path),
): Promise<Unpacked> {
  const { head, chunks, close } = await peek(source, MAGIC_BYTES);
  const named = codecByName(path);
  // Some tools name a Parquet file for the codec of its pages.
  const isParquet = head.toString('latin1', 0, 4) === 'PAR1';
  const codec = codecByContent(head) ?? (named?.bare && !isParquet ? named : undefined);
  if (codec) return { chunks: unpack(path, chunks, codec, mostExpansion), packed: true };
  if (!named || isParquet) return { chunks, packed: isMember(path) };
  await close();
  throw corruptFile(path, 'it does not start as its extension says');
}

export async function* unpackedBytes(path: string, mostExpansion?: number): Chunks {
  yield* (await openUnpacked(path, mostExpansion)).chunks;
}
