import { DataError } from '../errors';

export function corruptFile(path: string, sign: string): DataError {
  return new DataError('corrupt_file', `${path} is corrupt or cut off: ${sign}. Replace or remove the file.`);
}

/** For `catch`: passes over a fault in a file's content, which reading will meet again, and throws any other. */
export function ignoreCorrupt(error: unknown): undefined {
  if (error instanceof DataError) return undefined;
  throw error;
}
