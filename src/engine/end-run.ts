import { appendFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type Workspace, withWorkspace } from '../duckdb/workspace';
import { ValidationError } from '../errors';
import { keepsRows } from '../formats/output';
import type { CheckResult, Manifest } from '../manifest';
import { modelOf } from '../plan/model';
import type { Profile } from '../report/distribution';
import { renderReport } from '../report/render-report';
import { joinPath } from '../storage/paths';
import { readIfPresent, storageFor } from '../storage/storage-for';
import { type Account, manifestOf, readAccount, spansOf, validationOf } from './account';
import { describeOutputs, finishedOutputs } from './chores/finished-outputs';
import { commitOutputs } from './commit/commit-outputs';
import { withGroupStates } from './fit/learn-states';
import { judgeChecks, judgeRejected, sum } from './judge';
import type { Ending } from './protocol';
import { type RunStore, workLost } from './work/run-store';
import { TASK_FILES } from './work/task-result';
import { markFailed, removeRun, removeSuperseded } from './work/work-folder';

const VALIDATION = 'validation.json';
const REJECTED = 'rejected.jsonl';

const pretty = (value: unknown) => `${JSON.stringify(value, null, 2)}\n`;
const resultOf = ({ name, status, failed_rows }: CheckResult): CheckResult => ({ name, status, failed_rows });

async function joinRejected({ stages }: Account, scratch: string): Promise<string> {
  const joined = join(scratch, REJECTED);
  await writeFile(joined, '');
  for (const { folder, files } of stages.flat()) {
    if (!files.includes(TASK_FILES.rejected)) continue;
    await appendFile(joined, await (await storageFor(folder)).read(joinPath(folder, TASK_FILES.rejected)));
  }
  return joined;
}

async function publish(store: RunStore, workspace: Workspace): Promise<Manifest> {
  const { plan, stored } = store;
  const last = plan.stages.length - 1;
  const [account, before] = await Promise.all([readAccount(store), store.before(last)]);
  if (account.stages[last].length !== plan.stages[last].tasks) throw workLost(store.folder);
  await judgeRejected(plan, last, account.stages[last]);

  const verdicts = await judgeChecks(plan, account.stages[last], workspace);
  const failed = verdicts.filter(({ status }) => status === 'failed');
  if (failed.length > 0) {
    await store.storage.write(store.path(VALIDATION), pretty(validationOf(plan, account, verdicts, 'failed')));
    const message = `${failed.map((verdict) => verdict.message).join(' ')} See ${store.path(VALIDATION)}.`;
    throw new ValidationError('check_failed', message);
  }

  const manifest = manifestOf(store, 'succeeded', account);
  const states = await withGroupStates(plan, account.stages, before.states, workspace);
  const model = modelOf(plan, states);
  const outputs = await finishedOutputs(store, account.stages[last], { model, rows: manifest.rows });
  const escaped = sum(outputs.flatMap(({ parts }) => parts.map((part) => part.escapedFormulas ?? 0)));
  const unreadable = sum(account.stages.flat().map(({ rows }) => rows.unreadable));
  manifest.files = stored.intake?.files;
  manifest.outputs = await describeOutputs(store, outputs, workspace);
  manifest.checks = verdicts.map(resultOf);
  manifest.warnings.push(...before.warnings, ...verdicts.flatMap(({ message }) => message ?? []));
  if (unreadable > 0)
    manifest.warnings.push(`Rows that could not be read: ${unreadable}. _atlas/${REJECTED} says where.`);
  if (escaped > 0) {
    manifest.warnings.push(
      `Cells given a leading ' so that no spreadsheet runs them as a formula: ${escaped}. See escape_formulas.`,
    );
  }

  const contents = {
    'manifest.json': pretty(manifest),
    [VALIDATION]: pretty(validationOf(plan, account, verdicts, 'succeeded')),
    'report.html': renderReport({
      manifest,
      described: plan.profile,
      profile: account.profile as Profile,
      spans: spansOf(store, account),
    }),
    'model.json': `${JSON.stringify(model)}\n`,
  };
  const sidecars: Record<string, string> = { [REJECTED]: await joinRejected(account, workspace.scratch) };
  for (const [name, content] of Object.entries(contents)) {
    sidecars[name] = join(workspace.scratch, name);
    await writeFile(sidecars[name], content);
  }
  const { fingerprint, once, identity } = stored;
  await commitOutputs({ runId: identity.run_id, fingerprint, once, outputs, sidecars }, workspace);
  return manifest;
}

/** Judges the checks, and publishes every output with its account of the run. */
export const commitRun = (store: RunStore, workers: number): Promise<Manifest> =>
  withWorkspace((workspace) => publish(store, workspace), workers);

export async function tidyRun({ folder, plan }: RunStore): Promise<void> {
  await removeSuperseded(
    folder,
    plan.sinks.every(({ output }) => !keepsRows(output)),
  );
  await removeRun(folder);
}

/** A cancelled run leaves nothing. A failed one keeps its finished tasks for a rerun, and its account for a person. */
export async function abandonRun(store: RunStore, { status, failure }: Ending): Promise<Manifest> {
  const account = await readAccount(store);
  const manifest = manifestOf(store, status, account);
  if (status === 'cancelled') {
    await removeRun(store.folder);
    return manifest;
  }
  const judged = await readIfPresent(store.path(VALIDATION));
  if (judged) manifest.checks = JSON.parse(judged.toString()).checks.map(resultOf);
  else await store.storage.write(store.path(VALIDATION), pretty(validationOf(store.plan, account, [], status)));
  await withWorkspace(async ({ scratch }) =>
    store.storage.upload(await joinRejected(account, scratch), store.path(REJECTED)),
  );
  await markFailed(store.folder, failure?.code);
  return { ...manifest, error: failure && { code: failure.code, message: failure.message }, work_folder: store.folder };
}
