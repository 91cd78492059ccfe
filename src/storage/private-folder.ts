import { mkdirSync } from 'node:fs';
import { dirname, resolve } from 'node:path';

/** Makes a local folder for its owner alone, and says whether it did. One that exists keeps its permissions. */
export function makePrivateFolder(path: string): boolean {
  // Those above it may come to hold outputs, which follow the umask.
  mkdirSync(dirname(resolve(path)), { recursive: true });
  return mkdirSync(path, { recursive: true, mode: 0o700 }) !== undefined;
}
