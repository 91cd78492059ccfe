import { readFileSync } from 'node:fs';
import { packageFile } from '../../package-root';

/** The lines of a file in `data/`. */
export function wordList(name: string): string[] {
  return readFileSync(packageFile('data', name), 'utf8').split(/\r?\n/).filter(Boolean);
}
