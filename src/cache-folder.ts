import { homedir } from 'node:os';
import { join, resolve } from 'node:path';

/** Where the server binary and models are kept: `ATLAS_CACHE`, else the system's cache folder. */
export function cacheFolder(): string {
  const { ATLAS_CACHE, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  if (ATLAS_CACHE) return resolve(ATLAS_CACHE);
  if (process.platform === 'darwin') return join(homedir(), 'Library', 'Caches', 'atlas');
  if (process.platform === 'win32' && LOCALAPPDATA) return join(LOCALAPPDATA, 'atlas', 'cache');
  return join(XDG_CACHE_HOME || join(homedir(), '.cache'), 'atlas');
}
