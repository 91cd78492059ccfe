import { closeSync, openSync, readSync, writeFileSync, writeSync } from 'node:fs';
import { AtlasError } from '../../errors';
import { localCopy } from '../../formats/codecs/stored-bytes';
import { isS3 } from '../../storage/paths';
import { storageFor } from '../../storage/storage-for';

/*
 * What one task hands to a shuffle is one file: an index, and then each bucket's content, back to back. The index has two
 * little-endian doubles for each bucket, where it starts and how many rows come before it, and two more for the end.
 */
const ENTRY_BYTES = 16;

export interface BucketContent {
  pieces: Iterable<Uint8Array>;
  rows: number;
}

/** Returns how many rows the file holds. */
export function writeShuffleFile(file: string, buckets: number, contentOf: (bucket: number) => BucketContent): number {
  const index = Buffer.alloc(ENTRY_BYTES * (buckets + 1));
  const handle = openSync(file, 'w');
  try {
    writeFileSync(handle, index);
    let [end, rows] = [index.length, 0];
    for (let bucket = 0; bucket <= buckets; bucket++) {
      index.writeDoubleLE(end, ENTRY_BYTES * bucket);
      index.writeDoubleLE(rows, ENTRY_BYTES * bucket + 8);
      if (bucket === buckets) break;
      const content = contentOf(bucket);
      rows += content.rows;
      for (const piece of content.pieces) {
        writeFileSync(handle, piece);
        end += piece.length;
      }
    }
    writeSync(handle, index, 0, index.length, 0);
    return rows;
  } finally {
    closeSync(handle);
  }
}

/** A range of a file that holds whole buckets. */
export interface Segment {
  path: string;
  start: number;
  end: number;
  rows: number;
}

/** The buckets `from` up to `to` of a shuffle file, less the empty ones. */
export async function findBuckets(path: string, [from, to]: [number, number]): Promise<Segment[]> {
  const index = await (await storageFor(path)).read(path, { start: ENTRY_BYTES * from, end: ENTRY_BYTES * (to + 1) });
  const segments = Array.from({ length: to - from }, (_, bucket) => {
    const [start, before, end, upTo] = [0, 8, 16, 24].map((at) => index.readDoubleLE(ENTRY_BYTES * bucket + at));
    return { path, start, end, rows: upTo - before };
  });
  return segments.filter(({ rows }) => rows > 0);
}

/** The segment as a local file of its own. */
export async function copySegment({ path, start, end, rows }: Segment, scratch: string): Promise<Segment> {
  const file = await localCopy(await (await storageFor(path)).stream(path, { start, end }), scratch);
  return { path: file, start: 0, end: end - start, rows };
}

export const localSegment = async (segment: Segment, scratch: string): Promise<Segment> =>
  isS3(segment.path) ? copySegment(segment, scratch) : segment;

/** Reads ranges of local files, and keeps the last one open. */
export class RangeReader {
  #open: { path: string; handle: number } | undefined;

  fill<Bytes extends Uint8Array>(target: Bytes, path: string, position: number): Bytes {
    if (this.#open?.path !== path) this.close();
    this.#open ??= { path, handle: openSync(path, 'r') };
    for (let at = 0; at < target.length; ) {
      const read = readSync(this.#open.handle, target, at, target.length - at, position + at);
      if (read === 0) throw new AtlasError('io_error', `The work file ${path} is cut short. Remove it, and run again.`);
      at += read;
    }
    return target;
  }

  close(): void {
    if (this.#open) closeSync(this.#open.handle);
    this.#open = undefined;
  }
}
