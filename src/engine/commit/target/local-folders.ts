import * as fs from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { isS3, isWithin } from '../../../storage/paths';

export const errorCode = (error: unknown): string | undefined => (error as NodeJS.ErrnoException).code;

export const exists = (path: string): Promise<boolean> =>
  fs.lstat(path).then(
    () => true,
    (error) => (errorCode(error) === 'ENOENT' || errorCode(error) === 'ENOTDIR' ? false : Promise.reject(error)),
  );

/** The path with every link resolved, whether or not it, or what a link points to, exists. */
export async function realPath(path: string): Promise<string> {
  if (isS3(path) || dirname(path) === path) return path;
  try {
    return await fs.realpath(path);
  } catch (error) {
    if (errorCode(error) !== 'ENOENT' && errorCode(error) !== 'ENOTDIR') throw error;
    const parent = await realPath(dirname(path));
    const link = await fs.readlink(join(parent, basename(path))).catch(() => undefined);
    return link ? realPath(link.startsWith('/') ? link : join(parent, link)) : join(parent, basename(path));
  }
}

/** Flushes a file or a folder to the disk. Some systems cannot flush a folder, and S3 has no need. */
export async function flush(path: string): Promise<void> {
  if (isS3(path)) return;
  try {
    const handle = await fs.open(path);
    await handle.sync().finally(() => handle.close());
  } catch (error) {
    if (!['EINVAL', 'ENOTSUP', 'EPERM', 'EISDIR'].includes(errorCode(error) ?? '')) throw error;
  }
}

/** Removes a folder and those above it, up to and including `top`, for as long as they are empty. */
export async function removeIfEmpty(folder: string, top: string): Promise<void> {
  if (isS3(folder) || !isWithin(folder, top)) return;
  const gone = await fs.rmdir(folder).then(
    () => true,
    (error) => errorCode(error) === 'ENOENT',
  );
  if (gone) await removeIfEmpty(dirname(folder), top);
}

/** The highest folder that making `path` would make; undefined if `path` exists. */
export async function firstMissing(path: string): Promise<string | undefined> {
  if (isS3(path) || (await exists(path))) return undefined;
  return (await firstMissing(dirname(path))) ?? path;
}
