import { createHash } from 'node:crypto';
import { inParallel } from '../../storage/in-parallel';
import { isNotFound } from '../../storage/storage-for';
import type { Action } from './delta-actions';
import { logFile, readJsonActions } from './delta-log';
import type { Snapshot } from './delta-snapshot';

/** The commits after version `from` up to `to`, each as its actions; undefined for one that has been cleaned up. */
export function commitsBetween(table: string, from: number, to: number): Promise<(Action[] | undefined)[]> {
  const versions = Array.from({ length: Math.max(0, to - from) }, (_, index) => from + 1 + index);
  return inParallel(versions, (version) =>
    readJsonActions(logFile(table, version)).catch((error) => (isNotFound(error) ? undefined : Promise.reject(error))),
  );
}

/** Equal for tables with the same rows in the same files. */
export function filesHash(snapshot: Snapshot | undefined): string {
  const files = (snapshot?.files ?? []).map(
    ({ path, deletionVector }) => `${path} ${deletionVector?.cardinality ?? 0}`,
  );
  return createHash('sha256').update(files.sort().join('\n')).digest('hex');
}
