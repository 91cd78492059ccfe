import { randomUUID } from 'node:crypto';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { inParallel } from '../../storage/in-parallel';
import { isS3 } from '../../storage/paths';
import type { ByteRange, FileInfo } from '../../storage/storage';
import { storageFor } from '../../storage/storage-for';
import { isMember, localInput } from '../codecs/stored-bytes';
import { corruptFile } from '../corrupt-file';

type StoredFile = Pick<FileInfo, 'path' | 'size'>;

/** Holds most footers, so that one request does. */
const TAIL_BYTES = 64 << 10;
/** Ranges this close cost less as one request than as two. */
const GAP_BYTES = 256 << 10;
const REQUEST_BYTES = 8 << 20;

/** Whether ranges of a file are fetched one by one. */
export const isRemote = (path: string): boolean => isS3(path) && !isMember(path);

/** Copies ranges of a stored file to the same places in a sparse local one. */
export async function fetchRanges({ path }: StoredFile, local: string, ranges: ByteRange[]): Promise<void> {
  const joined: ByteRange[] = [];
  for (const { start, end } of ranges.toSorted((a, b) => a.start - b.start)) {
    const last = joined.at(-1);
    if (last && start - last.end <= GAP_BYTES) last.end = Math.max(last.end, end);
    else joined.push({ start, end });
  }
  const requests = joined.flatMap(({ start, end }) =>
    Array.from({ length: Math.ceil((end - start) / REQUEST_BYTES) }, (_, index) => ({
      start: start + index * REQUEST_BYTES,
      end: Math.min(end, start + (index + 1) * REQUEST_BYTES),
    })),
  );
  const storage = await storageFor(path);
  const file = await open(local, 'r+');
  try {
    await inParallel(requests, async (range) => {
      const bytes = await storage.read(path, range);
      await file.write(bytes, 0, bytes.length, range.start);
    });
  } finally {
    await file.close();
  }
}

/** A local file with a Parquet file's footer: the file itself, or a sparse one of its size, for `fetchRanges` to fill. */
export async function localFooter(stored: StoredFile, scratch: string): Promise<string> {
  const { path, size } = stored;
  if (!isRemote(path)) return localInput(path, scratch);
  const start = Math.max(0, size - TAIL_BYTES);
  const tail = await (await storageFor(path)).read(path, { start, end: size });
  const footer = tail.length >= 12 ? size - 8 - tail.readUInt32LE(tail.length - 8) : -1;
  if (footer < 4) throw corruptFile(path, 'it has no Parquet footer');
  const local = join(scratch, `${randomUUID()}.parquet`);
  const file = await open(local, 'w');
  try {
    await file.write('PAR1');
    await file.write(tail, 0, tail.length, start);
  } finally {
    await file.close();
  }
  if (footer < start) await fetchRanges(stored, local, [{ start: footer, end: start }]);
  return local;
}
