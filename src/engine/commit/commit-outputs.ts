import { randomUUID } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { type Workspace, withWorkspace } from '../../duckdb/workspace';
import { hiveFolder } from '../../formats/hive-path';
import type { OutputPlan } from '../../formats/output';
import { knownTargets } from '../../formats/output-targets';
import { isS3, joinPath } from '../../storage/paths';
import { storageFor } from '../../storage/storage-for';
import { type CommitRequest, partsByTarget } from './commit-request';
import { deltaPublisher } from './delta/delta-publisher';
import { hiddenIn, replacer, targetMasks } from './hide-targets';
import { journalPublisher } from './journal/journal-publisher';
import { checkApart } from './preflight/check-outputs';
import { findTargets } from './preflight/find-targets';
import { lockFolder } from './swap/swap-lock';
import { canSwap, swapPublisher } from './swap/swap-publisher';
import { withAttempt } from './target/attempt';
import { hasFingerprint, readHistory } from './target/history';
import { SIDECAR_FOLDER, SUCCESS_FILE } from './target/ledger';
import { exists, realPath } from './target/local-folders';
import type { Prepared, Publisher, TargetCommit } from './target/publisher';

type Target = Pick<TargetCommit, 'target' | 'plan' | 'parts' | 'held' | 'merged'> &
  Partial<Pick<TargetCommit, 'sidecars'>>;

/** Sorted, so that two commits take their locks in the same order. */
async function targetsOf({ outputs }: CommitRequest): Promise<Target[]> {
  const targets: Target[] = [];
  for (const output of outputs) {
    for (const [target, parts] of partsByTarget(output)) {
      const { plan, sidecars } = output;
      targets.push({ target: await realPath(target), plan, parts, sidecars, ...output.changeOf?.(target) });
    }
  }
  checkApart(targets.map(({ target }) => target));
  return targets.sort((a, b) => (a.target < b.target ? -1 : 1));
}

async function publisherFor({ target, plan }: Target): Promise<Publisher> {
  if (plan.format === 'delta') return deltaPublisher;
  return (await canSwap(target)) ? swapPublisher : journalPublisher;
}

async function hasLeftovers(target: string): Promise<boolean> {
  if (!isS3(target) && (await exists(lockFolder(target)))) return true;
  const { files, folders } = await (await storageFor(target)).children(joinPath(target, SIDECAR_FOLDER));
  return [...files, ...folders].some((name) => name.startsWith('.') && !name.endsWith('.tmp'));
}

async function recover(target: string, attempt: string, workspace: Workspace): Promise<void> {
  if (!(await hasLeftovers(target))) return;
  for (const publisher of [swapPublisher, journalPublisher, deltaPublisher])
    await publisher.recover(target, attempt, workspace);
}

async function startOfRun({ sidecars }: CommitRequest): Promise<number> {
  const manifest = sidecars['manifest.json'] ? JSON.parse(await readFile(sidecars['manifest.json'], 'utf8')) : {};
  return Date.parse(manifest.started_at) || 0;
}

/** A message about a file in a partition's folder, or in a placeholder's, would show a cell's value. */
async function withoutValues(error: unknown, { outputs }: CommitRequest): Promise<unknown> {
  const masks = new Map<string, string>();
  for (const { plan, parts } of outputs) {
    for (const [index, column] of plan.partition_by.entries()) {
      for (const part of parts) masks.set(hiveFolder(column, part.partitionValues[index]), `${column}=…`);
    }
    const targets = parts.map(({ target }) => target);
    for (const [target, mask] of await targetMasks(plan, targets)) masks.set(target, mask);
  }
  return hiddenIn(error, replacer(masks));
}

async function commitAll(request: CommitRequest, attempt: string, workspace: Workspace): Promise<void> {
  const began = Date.now();
  const { runId, fingerprint, once } = request;
  const record = { run_id: runId, fingerprint, attempt, started: await startOfRun(request) };
  const targets = await targetsOf(request);
  for (const { target } of targets) await recover(target, attempt, workspace);

  const prepared: { target: string; change: Prepared }[] = [];
  let published = 0;
  try {
    for (const target of targets) {
      const sidecars = { ...request.sidecars, ...target.sidecars };
      const commit = { ...target, record, once, began, sidecars, leader: prepared[0]?.target ?? target.target };
      const change = await (await publisherFor(target)).prepare(commit, workspace);
      if (change) prepared.push({ target: target.target, change });
    }
    for (; published < prepared.length; published++) await prepared[published].change.publish();
  } catch (error) {
    // Once the leader has its commit, the rest stay prepared for the retry or the next run to finish.
    const abort = ({ change }: { change: Prepared }) => change.abort().catch(() => false);
    if (published === 0 && prepared.length > 0 && (await abort(prepared[0]))) {
      for (const follower of prepared.slice(1).reverse()) await abort(follower);
    }
    throw error;
  }
  // What attempts on other machines left can be told to be useless only now. It is hidden, and can wait.
  for (const { target } of targets) await recover(target, attempt, workspace).catch(() => {});
}

/**
 * Publishes a run's parts, once however often it is called. Every target is prepared before any changes, and the
 * first one to change decides for all.
 */
export async function commitOutputs(request: CommitRequest, workspace: Workspace): Promise<void> {
  await withAttempt(request.runId, (attempt) => commitAll(request, attempt, workspace)).catch(async (error) => {
    throw await withoutValues(error, request);
  });
}

/** Finishes or undoes each commit to these outputs that was cut off. */
export async function recoverOutputs(outputs: OutputPlan[]): Promise<void> {
  for (const output of outputs) {
    for (const found of await findTargets(output)) {
      const target = await realPath(found);
      if (!(await hasLeftovers(target))) continue;
      await withAttempt(randomUUID(), (attempt) => withWorkspace((workspace) => recover(target, attempt, workspace)));
    }
  }
}

/**
 * Whether every output has had a commit with this fingerprint, and under `overwrite` still has it. Where only the rows
 * tell a placeholder's values, one folder that has it stands for all.
 */
export async function hasCommitted(outputs: OutputPlan[], fingerprint: string, workspace: Workspace): Promise<boolean> {
  for (const output of outputs) {
    const answers: boolean[] = [];
    for (const target of await findTargets(output)) {
      const isWhole =
        output.format === 'delta' || (await (await storageFor(target)).stat(joinPath(target, SUCCESS_FILE)));
      answers.push(Boolean(isWhole) && hasFingerprint(await readHistory(target, workspace), output.mode, fingerprint));
    }
    if (!(knownTargets(output).length > 0 ? answers.every(Boolean) : answers.includes(true))) return false;
  }
  return true;
}
