import { DataError } from '../../errors';

/** Whatever expands to less than this is harmless. */
const FREE_BYTES = 256 << 20;
export const DEFAULT_EXPANSION = 200;

/** Refuses a file that has been made to fill a disk. */
export function limitExpansion(path: string, stored: number, expanded: number, most = DEFAULT_EXPANSION): void {
  if (expanded <= Math.max(FREE_BYTES, stored * most)) return;
  const problem = `${path} expands to over 256 MB and over ${most} times its size, which is the limit.`;
  throw new DataError('archive_too_large', `${problem} If you trust the file, raise input.max_expansion.`);
}
