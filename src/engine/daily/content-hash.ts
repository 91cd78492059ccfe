import { createHash } from 'node:crypto';
import { inParallel } from '../../storage/in-parallel';
import { storageFor } from '../../storage/storage-for';
import type { HeldFile } from '../commit/held/held-format';

/** Opening a file takes about as long as reading this much of it. */
const OPENING_BYTES = 64 << 10;
const AT_ONCE_BYTES = 4 << 20;

export const hashingWeight = ([, size]: HeldFile): number => size + OPENING_BYTES;

/** A hash of the file's content; undefined if the file is no longer the one that was listed. */
export async function contentHash([path, size, version]: HeldFile): Promise<string | undefined> {
  const [storage, hash] = [await storageFor(path), createHash('sha256')];
  try {
    if (size <= AT_ONCE_BYTES) hash.update(await storage.read(path));
    else for await (const chunk of await storage.stream(path)) hash.update(chunk);
  } catch (error) {
    if ((await storage.stat(path))?.version === version) throw error;
  }
  return (await storage.stat(path))?.version === version ? hash.digest('base64url').slice(0, 22) : undefined;
}

export function withContent(files: readonly HeldFile[]): Promise<HeldFile[]> {
  return inParallel(files, async (file): Promise<HeldFile> => {
    const content = file[3] ?? (await contentHash(file));
    return content ? [file[0], file[1], file[2], content] : file;
  });
}
