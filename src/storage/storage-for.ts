import { AtlasError } from '../errors';
import { localStorage } from './local-storage';
import { isS3 } from './paths';
import type { Storage } from './storage';

/** The AWS SDK is loaded by the first path that needs it. */
export async function storageFor(path: string): Promise<Storage> {
  return isS3(path) ? (await import('./s3/s3-storage')).s3Storage : localStorage;
}

export const isNotFound = (error: unknown): boolean => error instanceof AtlasError && error.code === 'not_found';

/** The file's content, or undefined if there is no such file. */
export async function readIfPresent(path: string): Promise<Buffer | undefined> {
  return (await storageFor(path)).read(path).catch((error) => (isNotFound(error) ? undefined : Promise.reject(error)));
}

/** Copies a file that will not change again, within one storage or between two. `scratch` is a local folder. */
export async function transfer(from: string, to: string, scratch: string): Promise<void> {
  const [source, destination] = [await storageFor(from), await storageFor(to)];
  if (source === destination) return source.copy(from, to);
  const local = await source.localize(from, scratch);
  await destination.upload(local, to);
  if (local !== from) await localStorage.remove(local);
}
