import { randomUUID } from 'node:crypto';
import { open, readdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { storageFor } from '../../storage/storage-for';

/*
 * What one task hands to a shuffle is one file: an index, and then a Parquet file for each bucket, back to back.
 * The index is a little-endian double for where each bucket starts, and one for where the last ends.
 */
const OFFSET_BYTES = 8;

/** Joins the Parquet files in `folder/bucket=N` into one file. */
export async function packBuckets(folder: string, buckets: number, file: string): Promise<void> {
  const index = Buffer.alloc(OFFSET_BYTES * (buckets + 1));
  const filled = new Set(await readdir(folder).catch(() => []));
  const handle = await open(file, 'w');
  try {
    await handle.writeFile(index);
    let end = index.length;
    for (let bucket = 0; bucket <= buckets; bucket++) {
      index.writeDoubleLE(end, OFFSET_BYTES * bucket);
      if (!filled.has(`bucket=${bucket}`)) continue;
      const content = await readFile(join(folder, `bucket=${bucket}`, 'data_0.stage'));
      await handle.writeFile(content);
      end += content.length;
    }
    await handle.write(index, 0, index.length, 0);
  } finally {
    await handle.close();
  }
}

/** Fetches the buckets `from` up to `to` as local Parquet files. An empty bucket gives none. */
export async function fetchBuckets(path: string, [from, to]: [number, number], scratch: string): Promise<string[]> {
  const storage = await storageFor(path);
  const index = await storage.read(path, { start: OFFSET_BYTES * from, end: OFFSET_BYTES * (to + 1) });
  const files: string[] = [];
  for (let at = 0; at + OFFSET_BYTES < index.length; at += OFFSET_BYTES) {
    const [start, end] = [index.readDoubleLE(at), index.readDoubleLE(at + OFFSET_BYTES)];
    if (start === end) continue;
    const file = join(scratch, `${randomUUID()}.stage`);
    await writeFile(file, await storage.read(path, { start, end }));
    files.push(file);
  }
  return files;
}
