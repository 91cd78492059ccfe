import type { Workspace } from '../../../duckdb/workspace';
import { AtlasError } from '../../../errors';
import type { Transaction } from '../../../formats/delta/delta-actions';
import { loadSnapshot, type Snapshot } from '../../../formats/delta/delta-snapshot';
import { keepsRows } from '../../../formats/output';
import { pointerIn } from '../held/pointer';
import type { CommitRecord } from './ledger';
import { type Ledger, readLedger } from './ledger';
import type { Intent } from './publisher';

const APP = 'atlas';

function ownTransactions(snapshot: Snapshot | undefined): Transaction[] {
  const own = (snapshot?.transactions ?? []).filter(
    ({ appId }) => appId.startsWith(`${APP}/`) && appId.split('/').length === 4,
  );
  return own.sort((a, b) => (a.lastUpdated ?? 0) - (b.lastUpdated ?? 0));
}

/** A checkpoint keeps no order, so `lastUpdated` always rises, whatever the machines' clocks say. */
export function transactionFor(record: CommitRecord, snapshot: Snapshot | undefined): Transaction {
  return {
    appId: [APP, record.run_id, record.fingerprint, record.attempt].map(encodeURIComponent).join('/'),
    version: record.started,
    lastUpdated: Math.max(Date.now(), (ownTransactions(snapshot).at(-1)?.lastUpdated ?? 0) + 1),
  };
}

export const pointerOf = (ledger: Ledger | undefined, snapshot: Snapshot | undefined): number | undefined =>
  snapshot ? pointerIn(snapshot) : ledger?.held;

/** Oldest first. A table has a ledger too if it was a plain folder before. */
export function historyOf(ledger: Ledger | undefined, snapshot: Snapshot | undefined): CommitRecord[] {
  const records = ownTransactions(snapshot).map(({ appId, version }) => {
    const [, run_id, fingerprint, attempt] = appId.split('/').map(decodeURIComponent);
    return { run_id, fingerprint, attempt, started: version };
  });
  return [...(ledger?.commits ?? []), ...records];
}

export async function readHistory(target: string, workspace: Workspace): Promise<CommitRecord[]> {
  return historyOf(await readLedger(target), await loadSnapshot(target, workspace));
}

/** An overwrite counts only while it is the present output. */
export function hasFingerprint(history: CommitRecord[], mode: Intent['plan']['mode'], fingerprint: string): boolean {
  const replaces = mode === 'overwrite' || mode === 'error';
  return (replaces ? history.slice(-1) : history).some((record) => record.fingerprint === fingerprint);
}

/**
 * Whether the target still lacks this commit. Throws if a whole run has come and gone since the attempt began, and
 * would be undone or repeated by it: a live run tries again, and an attempt that was given up for lost does not.
 */
export function isDue({ target, plan, record, once, began, held }: Intent, history: CommitRecord[]): boolean {
  if (history.some(({ run_id }) => run_id === record.run_id)) return false;
  // The list of files decides for such a run.
  if (held && keepsRows(plan)) return true;
  if (once && hasFingerprint(history, plan.mode, record.fingerprint)) return false;
  const conflicts = (other: CommitRecord) => plan.mode !== 'append' || other.fingerprint === record.fingerprint;
  // Bounded by now, so that a machine whose clock runs ahead cannot shut the others out.
  if (history.some((other) => other.started > began && other.started <= Date.now() && conflicts(other)))
    throw overtaken(target);
  return true;
}

export function overtaken(target: string): AtlasError {
  return new AtlasError('commit_conflict', `Another commit to ${target} overtook this one. Run again.`, {
    retryable: true,
  });
}
