import { randomUUID } from 'node:crypto';
import { copyFile, link, mkdir, rename } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { AtlasError } from '../../../errors';
import { inParallel } from '../../../storage/in-parallel';
import { isS3, parentPath } from '../../../storage/paths';
import type { FileInfo } from '../../../storage/storage';
import { storageFor } from '../../../storage/storage-for';
import { errorCode, flush, removeIfEmpty } from './local-folders';
import type { Intent } from './publisher';

// Steps that change a target in place. Each depends on the commit's stage, a hidden folder within the target, or on a
// file's version, so one that comes after the commit has ended does nothing.

/** Copies a staged file into place, in such a way that it cannot arrive once the stage has been removed. */
export async function placeStaged(from: string, to: string): Promise<void> {
  const storage = await storageFor(to);
  if (isS3(to)) return storage.copy(from, to);
  const draft = `${from}.${randomUUID()}`;
  try {
    await link(from, draft).catch(() => copyFile(from, draft));
    await mkdir(dirname(to), { recursive: true });
    await rename(draft, to);
  } catch (error) {
    throw errorCode(error) === 'ENOENT' ? new AtlasError('not_found', `${from} does not exist.`) : error;
  }
  await flush(dirname(to));
}

/** Removes files of a target's earlier output unless they were replaced, and the local folders that this empties. */
export async function dropFiles(target: string, files: FileInfo[], stage: string): Promise<void> {
  const storage = await storageFor(target);
  await inParallel(files, async (file) => {
    if (isS3(target)) return storage.removeUnchanged(file);
    if ((await storage.stat(file.path))?.version !== file.version) return;
    await rename(file.path, join(stage, randomUUID())).catch(
      (error) => errorCode(error) === 'ENOENT' || Promise.reject(error),
    );
  });
  for (const folder of new Set(files.map(({ path }) => parentPath(path)))) await removeIfEmpty(folder, target);
}

/** A record as it applies where it was found: the folder may have been copied or mounted elsewhere since. */
export function movedTo<T extends Intent & { dropped: FileInfo[] }>(target: string, stored: T): T {
  const dropped = stored.dropped.map((file) => ({ ...file, path: target + file.path.slice(stored.target.length) }));
  return { ...stored, target, dropped, leader: stored.leader === stored.target ? target : stored.leader };
}
