import { mkdir, readdir, rm } from 'node:fs/promises';
import { join, relative, sep } from 'node:path';
import { inParallel } from '../../storage/in-parallel';
import { isS3, joinPath } from '../../storage/paths';
import { storageFor } from '../../storage/storage-for';

/**
 * Lets `work` fill an empty local folder, whose files end up in `folder`: it is that folder, or else one within `scratch`.
 * Gives the files' paths within it.
 */
export async function writeFolder<T>(
  folder: string,
  scratch: string,
  work: (local: string) => Promise<T>,
): Promise<{ result: T; files: string[] }> {
  const local = isS3(folder) ? join(scratch, 'written') : folder;
  await rm(local, { recursive: true, force: true });
  await mkdir(local, { recursive: true });
  const result = await work(local);
  const entries = await readdir(local, { recursive: true, withFileTypes: true });
  const paths = entries.filter((entry) => entry.isFile()).map((entry) => join(entry.parentPath, entry.name));
  const files = paths.map((path) => relative(local, path).replaceAll(sep, '/'));
  if (local !== folder) {
    const storage = await storageFor(folder);
    await inParallel(files, (name) => storage.upload(join(local, name), joinPath(folder, name)));
  }
  return { result, files };
}
