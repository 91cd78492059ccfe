import { AtlasError, DataError } from '../errors';

export function corruptFile(path: string, sign: string): DataError {
  return new DataError('corrupt_file', `${path} is corrupt or cut off: ${sign}. Replace or remove the file.`);
}

/** A line that keeps the rest of a file from being read. */
export const unreadableLine = (path: string, line: number, problem: string): DataError =>
  new DataError('corrupt_file', `${path} cannot be read: line ${line} has ${problem}.`);

/** For `catch`: passes over a fault in a file's content, which reading will meet again, and throws any other. */
export function ignoreCorrupt(error: unknown): undefined {
  if (error instanceof DataError) return undefined;
  throw error;
}

/** A decoder's failure is the file's. The storage's own failures stay as they are, and may pass on another attempt. */
export function asCorrupt(path: string, error: unknown, sign: string): unknown {
  const isSystem = /^E[A-Z]+$/.test(String((error as NodeJS.ErrnoException | undefined)?.code));
  return error instanceof AtlasError || isSystem ? error : corruptFile(path, sign);
}

/** A sound file that Atlas cannot read. */
export const unsupportedFile = (path: string, problem: string): DataError =>
  new DataError('unsupported_file', `${path} ${problem}.`);
