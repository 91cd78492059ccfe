import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';

function findRoot(folder: string): string {
  return existsSync(join(folder, 'presets')) || dirname(folder) === folder ? folder : findRoot(dirname(folder));
}

const root = findRoot(__dirname);

/** A file that ships with Atlas, whether this code runs from `src/` or from `dist/`. */
export function packageFile(...parts: string[]): string {
  return join(root, ...parts);
}
