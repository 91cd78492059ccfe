import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { cacheFolder } from '../../cache-folder';
import type { Log } from '../log';
import { EXECUTABLE, TEMPORAL_VERSION } from './releases';

export interface Binary {
  path: string;
  version: string;
}

const cached = (version = TEMPORAL_VERSION): Binary => ({
  path: join(cacheFolder(), `temporal-${version}`, EXECUTABLE),
  version,
});

export const cachedBinary = (version: string): Binary | undefined =>
  existsSync(cached(version).path) ? cached(version) : undefined;

/** Temporal's CLI from the cache, or one on PATH that is no older than the release Atlas is tested with. */
export function installedBinary(): Binary | undefined {
  if (existsSync(cached().path)) return cached();
  for (const folder of (process.env.PATH ?? '').split(delimiter).filter(Boolean)) {
    const path = join(folder, EXECUTABLE);
    if (!existsSync(path)) continue;
    const { stdout } = spawnSync(path, ['--version'], { encoding: 'utf8', timeout: 10_000 });
    const version = /^temporal version (\d+\.\d+\.\d+)/.exec(stdout ?? '')?.[1];
    if (version && version.localeCompare(TEMPORAL_VERSION, 'en', { numeric: true }) >= 0) return { path, version };
  }
  return undefined;
}

export async function fetchBinary(log: Log): Promise<Binary> {
  const { downloadBinary } = await import('./download-binary');
  await downloadBinary(cached().path, log);
  return cached();
}
