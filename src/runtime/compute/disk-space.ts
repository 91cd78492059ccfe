import { existsSync, statfsSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Failure } from '../../errors';
import { isS3, isWithin } from '../../storage/paths';

function freeIn(folder: string): string {
  let present = folder;
  while (!existsSync(present) && dirname(present) !== present) present = dirname(present);
  const { bavail, bsize } = statfsSync(present);
  return `${Math.floor((bavail * bsize) / 2 ** 20)} MB free`;
}

/**
 * Adds what to do to a failure for lack of space. `scratch` is the process's own folder within the temporary one. A
 * write to an open file fails without a path, and then the folders that a run writes to are listed with their space.
 */
export function explainFullDisk(failure: Failure, scratch: string, work: string | undefined): Failure {
  const [, path] = /^Cannot \w+ (.*): the disk (?:is full|quota)/s.exec(failure.message) ?? [];
  if (failure.code !== 'io_error' || path === undefined) return failure;
  const temporary = dirname(scratch);
  if (isWithin(path, scratch)) {
    const message = `The temporary folder ${temporary} has no space left. Free some, or set TMPDIR to a larger disk.`;
    return { ...failure, message };
  }
  if (path !== 'a file') return failure;
  const places = [`the temporary folder ${temporary} (TMPDIR) has ${freeIn(temporary)}`];
  if (work && !isS3(work)) places.push(`the work folder ${work} (work_dir) has ${freeIn(work)}`);
  return {
    ...failure,
    message: `A write failed because the disk is full. After clearing up, ${places.join(', and ')}.`,
  };
}
