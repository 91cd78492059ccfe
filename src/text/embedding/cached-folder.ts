import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readdir, rename, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { cacheFolder } from '../../cache-folder';

const DAY_MS = 24 * 3600 * 1000;

/**
 * The cache's folder `name`, which `fill` makes unless `isWhole` holds. It is filled under another name and then
 * renamed, so a process that races with this one, or comes after a killed one, never sees half of it.
 */
export async function cachedFolder(
  name: string,
  isWhole: (folder: string) => boolean,
  fill: (draft: string) => Promise<void>,
): Promise<string> {
  const cache = cacheFolder();
  const folder = join(cache, name);
  if (isWhole(folder)) return folder;
  await mkdir(cache, { recursive: true });
  const remove = (path: string) => rm(path, { recursive: true, force: true });
  for (const left of (await readdir(cache)).filter((entry) => entry.startsWith(`.${name}-`))) {
    const stats = await stat(join(cache, left)).catch(() => undefined);
    if (stats && Date.now() - stats.mtimeMs > DAY_MS) await remove(join(cache, left));
  }
  const holder = await mkdtemp(join(cache, `.${name}-`));
  const draft = join(holder, 'new');
  try {
    await mkdir(draft);
    await fill(draft);
    if (existsSync(folder) && !isWhole(folder)) await rename(folder, join(holder, 'damaged')).catch(() => {});
    await rename(draft, folder).catch((error) => isWhole(folder) || Promise.reject(error));
    return folder;
  } finally {
    await remove(holder);
  }
}
