import type { AddFile } from '../../../formats/delta/delta-actions';
import { filesHash } from '../../../formats/delta/delta-changes';
import type { Snapshot } from '../../../formats/delta/delta-snapshot';
import { replacedFiles } from '../../../formats/delta/replaced-files';
import { addsToOutput } from '../../../formats/output';
import { outputChanged } from '../held/check-basis';
import { type NextHeld, nextHeld } from '../held/next-held';
import { pointerOf } from '../target/history';
import type { Existing } from '../target/inspect-target';
import type { Intent } from '../target/publisher';
import type { Delivery } from './delta-delivery';

export const namedFiles = ({ held, merged }: Pick<Intent, 'held' | 'merged'>): string[] => [
  ...(held?.replaces?.parts ?? []),
  ...(merged?.removed ?? []),
];

/** The table's files that a delivery removes. Throws if they are no longer those that its run found. */
export function removedBy(delivery: Delivery, snapshot: Snapshot | undefined): AddFile[] {
  const { target, plan, adds, merged } = delivery;
  const named = namedFiles(delivery);
  const removed = replacedFiles(plan, snapshot, adds, named);
  if (removed.length < named.length || (merged && merged.files !== filesHash(snapshot))) throw outputChanged(target);
  return removed;
}

/** What the table is to know of its input after the delivery. */
export async function heldAfter(
  delivery: Delivery,
  existing: Existing,
  removed: AddFile[],
): Promise<NextHeld | undefined> {
  const { target, plan, record, held, rewritten = {} } = delivery;
  const { ledger, snapshot, history } = existing;
  if (!held) return undefined;
  return nextHeld({
    target,
    attempt: record.attempt,
    pointer: pointerOf(ledger, snapshot),
    // A plain folder that becomes a table has no rows, or is overwritten.
    replaces: !addsToOutput(plan) || (!snapshot && ledger !== undefined),
    change: held,
    moves: removed.map(({ path }) => [path, rewritten[path] ?? null]),
    lastRun: history.at(-1)?.started,
    version: (snapshot?.version ?? -1) + 1,
  });
}
