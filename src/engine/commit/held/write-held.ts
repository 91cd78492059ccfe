import { inParallel } from '../../../storage/in-parallel';
import { joinPath } from '../../../storage/paths';
import { storageFor } from '../../../storage/storage-for';
import { HELD_FOLDER } from './held-format';
import type { NextHeld } from './next-held';
import { revisionOf } from './pointer';
import { heldPath } from './read-held';

// For a Delta table, whose list is written in place before the log names it. A folder's goes in with its parts.

export async function writeHeld(target: string, { added }: NextHeld): Promise<void> {
  const storage = await storageFor(target);
  await inParallel([...added], ([name, text]) => storage.create(heldPath(target, name), text));
}

/** Every later head grows out of this one, so no file up to its revision that it does not need is needed again. */
export async function removeStaleHeld(target: string, { pointer, needed }: NextHeld): Promise<void> {
  const storage = await storageFor(target);
  const { files } = await storage.children(joinPath(target, HELD_FOLDER));
  const stale = files.filter((name) => Number.parseInt(name, 10) <= revisionOf(pointer) && !needed.has(name));
  await inParallel(stale, (name) => storage.remove(heldPath(target, name)));
}
