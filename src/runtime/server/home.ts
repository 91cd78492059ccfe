import { createHash } from 'node:crypto';
import { realpathSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { makePrivateFolder } from '../../storage/private-folder';

/** Where the embedded server keeps its state. */
export const homeFolder = (): string => resolve(process.env.ATLAS_HOME || '.atlas');

export function makeHome(): string {
  const home = homeFolder();
  if (makePrivateFolder(home)) writeFileSync(join(home, '.gitignore'), '*\n');
  return realpathSync(home);
}

/** The embedded server's ports, on 127.0.0.1. */
export interface Ports {
  port: number;
  uiPort: number;
}

/** Holds the `Ports` while the server runs. */
export const portsFile = (home: string): string => join(home, 'server.json');

/**
 * Where a home's guardian listens. Only one process can, which makes it the home's lock. It is not inside the home, as
 * a socket's path is limited to about 100 bytes. On Linux and Windows the name goes with its process; a file stays.
 */
export function guardianSocket(home: string): { path: string; isFile: boolean } {
  const name = `atlas-${createHash('sha256').update(home).digest('hex').slice(0, 24)}`;
  if (process.platform === 'win32') return { path: `\\\\.\\pipe\\${name}`, isFile: false };
  // Node's releases differ in how they pad a shorter abstract name.
  if (process.platform === 'linux') return { path: `\0${name}`.padEnd(108, '-'), isFile: false };
  return { path: `/tmp/${name}.sock`, isFile: true };
}
