import { setTimeout as sleep } from 'node:timers/promises';
import type { Workspace } from '../../../duckdb/workspace';
import { AtlasError, SchemaError, SpecError } from '../../../errors';
import { LOG_FOLDER, logFile } from '../../../formats/delta/delta-log';
import { loadSnapshot } from '../../../formats/delta/delta-snapshot';
import { writeActions } from '../../../formats/delta/delta-write';
import { checkpointIfDue } from '../../../formats/delta/write-checkpoint';
import { isS3, joinPath } from '../../../storage/paths';
import { storageFor } from '../../../storage/storage-for';
import { outputChanged } from '../held/check-basis';
import type { NextHeld } from '../held/next-held';
import { pointerAction } from '../held/pointer';
import { removeStaleHeld, writeHeld } from '../held/write-held';
import { isDecided } from '../journal/is-decided';
import { ATTEMPT_LIFETIME_MS, hasEnded } from '../target/attempt';
import { checkMode } from '../target/check-mode';
import { historyOf, isDue, overtaken, pointerOf, transactionFor } from '../target/history';
import { inspectTarget } from '../target/inspect-target';
import { readLedger } from '../target/ledger';
import { flush } from '../target/local-folders';
import type { Publisher } from '../target/publisher';
import { type Delivery, deliver, findDeliveries, finishDelivery, isStanding, withdraw } from './delta-delivery';
import { heldAfter, removedBy } from './log-entry';
import { checkRows, termsOf } from './table-terms';

const isConflict = (error: unknown) =>
  error instanceof AtlasError && ['commit_conflict', 'output_changed'].includes(error.code);

/** Finishes a delivery that the log names, withdraws one whose run has committed without it, and says which it did. */
async function settle(delivery: Delivery, workspace: Workspace): Promise<'finished' | 'withdrawn' | undefined> {
  const { target, record, adds } = delivery;
  const snapshot = await loadSnapshot(target, workspace);
  const history = historyOf(await readLedger(target), snapshot);
  const own = history.find(({ run_id }) => run_id === record.run_id);
  // A table can be set to forget its `txn` actions, and a file that it names must stay all the same.
  const isNamed = snapshot && [...snapshot.files, ...snapshot.tombstones].some(({ path }) => path === adds[0]?.path);
  if (isNamed || own?.attempt === record.attempt) {
    await finishDelivery(delivery, history.at(-1)?.attempt === record.attempt);
    return 'finished';
  }
  return own && withdraw(delivery).then(() => 'withdrawn');
}

async function giveUp(delivery: Delivery, workspace: Workspace): Promise<void> {
  if (!(await settle(delivery, workspace))) await withdraw(delivery);
}

/** Creates the log's next entry, and tries the one after it whenever another writer is first. */
async function submit(delivery: Delivery, workspace: Workspace): Promise<void> {
  const { target, plan, adds } = delivery;
  const storage = await storageFor(target);
  for (let losses = 0; ; losses++) {
    const existing = await inspectTarget(target, 'delta', workspace);
    const { snapshot } = existing;
    if (!isDue(delivery, existing.history)) return giveUp(delivery, workspace);
    const version = (snapshot?.version ?? -1) + 1;
    const removed = removedBy(delivery, snapshot);
    let held: NextHeld | undefined;
    try {
      held = await heldAfter(delivery, existing, removed);
    } catch (error) {
      // The commit that took this version may have cleared away the list that was being read.
      if (await storage.stat(logFile(target, version))) continue;
      throw error;
    }
    await checkMode(plan, target, existing, workspace);
    if (delivery.terms && delivery.terms !== termsOf(plan, snapshot).hash) throw outputChanged(target);
    if (!(await isStanding(delivery))) throw overtaken(target);
    const transactions = [transactionFor(delivery.record, snapshot), ...(held ? [pointerAction(held.pointer)] : [])];
    const actions = [...(await writeActions(plan, snapshot, adds, removed)), ...transactions.map((txn) => ({ txn }))];
    if (held) await writeHeld(target, held);
    const entry = actions.map((action) => `${JSON.stringify(action)}\n`).join('');
    if (await storage.create(logFile(target, version), entry)) {
      await flush(joinPath(target, LOG_FOLDER));
      // A checkpoint only spares readers some work, and the next one does that as well.
      if (snapshot) await checkpointIfDue(snapshot, workspace).catch(() => {});
      if (held) await removeStaleHeld(target, held).catch(() => {});
      await settle(delivery, workspace);
      return;
    }
    await sleep(Math.random() * Math.min(1000, 10 * 2 ** losses));
  }
}

/** A Delta table on any storage: files under new names, then one entry in the log. */
export const deltaPublisher: Publisher = {
  async prepare(commit, workspace) {
    const { target, plan, parts } = commit;
    const existing = await inspectTarget(target, 'delta', workspace);
    if (!isDue(commit, existing.history)) return undefined;
    const { snapshot, files, ledger } = existing;
    // A table that has changed since planning may refuse rows that a new plan would fit to it.
    const isAsPlanned = !commit.held || commit.held.basis === pointerOf(ledger, snapshot);
    if (isAsPlanned) await checkMode(plan, target, existing, workspace);
    if (snapshot) await checkRows(plan, snapshot, parts, workspace);
    const delivery = await deliver(commit, files, termsOf(plan, snapshot), workspace);
    let mayLandLate = false;
    return {
      publish: () =>
        submit(delivery, workspace).catch((error) => {
          // A request that S3 did not answer can still take effect, and the table would then need its files.
          mayLandLate = isS3(target) && error instanceof AtlasError && error.retryable && !isConflict(error);
          throw error;
        }),
      async abort() {
        const outcome = await settle(delivery, workspace);
        if (outcome || mayLandLate) return outcome === 'withdrawn';
        await withdraw(delivery);
        return true;
      },
    };
  },

  async recover(target, _attempt, workspace) {
    for (const delivery of await findDeliveries(target)) {
      const age = Date.now() - delivery.began;
      const isOver = age > ATTEMPT_LIFETIME_MS || (!isS3(target) && hasEnded(delivery.record.attempt));
      if (await settle(delivery, workspace)) continue;
      if (await isDecided(delivery, workspace)) {
        await submit(delivery, workspace).catch(async (error) => {
          // The table has moved on so far that these rows no longer belong in it.
          if (!isConflict(error) && !(error instanceof SchemaError || error instanceof SpecError)) throw error;
          await giveUp(delivery, workspace);
        });
      } else if (isOver) await withdraw(delivery);
    }
  },
};
