import { appendFile, mkdtemp, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type Workspace, withWorkspace } from '../duckdb/workspace';
import { ValidationError } from '../errors';
import { keepsRows } from '../formats/output';
import type { CheckResult, Manifest } from '../manifest';
import { modelOf } from '../plan/model';
import type { StepSet } from '../steps/step';
import { joinPath } from '../storage/paths';
import { readIfPresent, storageFor } from '../storage/storage-for';
import { sum } from '../sum';
import { type Account, manifestOf, readAccount, spansOf, validationOf } from './account';
import { ChoreStore } from './chores/chore-store';
import { describeOutputs, finishedOutputs } from './chores/finished-outputs';
import { commitOutputs } from './commit/commit-outputs';
import { DUPLICATES, findDuplicates } from './duplicates';
import { keptStates, withGroupStates } from './fit/learn-states';
import { withMaskedFills } from './fit/mask-states';
import { judgeChecks, judgeRejected, type Verdict } from './judge';
import type { Ending } from './protocol';
import { readBaselines } from './sidecars/baselines';
import { describeOutput, REPORT_FILE, reportOf } from './sidecars/describe-output';
import { partsHere } from './spread/spread-merge';
import { type RunStore, workLost } from './work/run-store';
import { TASK_FILES } from './work/task-result';
import { markFailed, removeRun, removeSuperseded } from './work/work-folder';

const VALIDATION = 'validation.json';
const REJECTED = 'rejected.jsonl';

const pretty = (value: unknown) => `${JSON.stringify(value, null, 2)}\n`;
const resultOf = ({ name, status, failed_rows, psi }: CheckResult): CheckResult => ({
  name,
  status,
  failed_rows,
  ...(psi && { psi }),
});

async function joinRejected({ stages }: Account, scratch: string): Promise<string> {
  const joined = join(scratch, REJECTED);
  await writeFile(joined, '');
  for (const { folder, files } of stages.flat()) {
    if (!files.includes(TASK_FILES.rejected)) continue;
    await appendFile(joined, await (await storageFor(folder)).read(joinPath(folder, TASK_FILES.rejected)));
  }
  return joined;
}

/** Writes some texts as local files, and gives their paths by name. */
async function asFiles(contents: Record<string, string>, scratch: string): Promise<Record<string, string>> {
  const folder = await mkdtemp(join(scratch, 'sidecars-'));
  for (const [name, content] of Object.entries(contents)) await writeFile(join(folder, name), content);
  return Object.fromEntries(Object.keys(contents).map((name) => [name, join(folder, name)]));
}

async function publish(store: RunStore, steps: StepSet, workspace: Workspace): Promise<Manifest> {
  const { plan, stored } = store;
  const last = plan.stages.length - 1;
  const [account, before, baselines] = await Promise.all([
    readAccount(store),
    store.before(last),
    readBaselines(plan, store.folder),
  ]);
  if (account.stages[last].length !== plan.stages[last].tasks) throw workLost(store.folder);
  await judgeRejected(plan, last, account.stages[last]);

  // A workflow that release 1 began has not had them found.
  const find = () => findDuplicates(plan, account.stages[last], partsHere(workspace.scratch), workspace.db);
  const duplicates = plan.checks.some(({ unique }) => unique) ? await new ChoreStore(store).once(DUPLICATES, find) : [];
  const verdicts = judgeChecks(plan, account.stages[last], { ...account, baselines }, duplicates);
  const failed = verdicts.filter(({ status }) => status === 'failed');
  if (failed.length > 0) {
    await store.storage.write(store.path(VALIDATION), pretty(validationOf(plan, account, verdicts, 'failed')));
    const message = `${failed.map((verdict) => verdict.message).join(' ')} See ${store.path(VALIDATION)}.`;
    throw new ValidationError('check_failed', message);
  }

  const manifest = manifestOf(store, 'succeeded', account);
  const states = await withGroupStates(plan, account.stages, before.states, workspace);
  const model = modelOf(plan, await withMaskedFills(plan.fits, keptStates(plan, states, steps)));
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
    'model.json': `${JSON.stringify(model)}\n`,
  };
  const { scratch } = workspace;
  const sidecars = { [REJECTED]: await joinRejected(account, scratch), ...(await asFiles(contents, scratch)) };
  const ended = { plan, manifest, verdicts, profile: account.profile, spans: spansOf(store, account) };
  for (const [index, sink] of plan.sinks.entries()) {
    outputs[index].sidecars = await asFiles(
      describeOutput(ended, sink, baselines[index], { fits: plan.fits, states, steps }),
      scratch,
    );
  }
  const { fingerprint, once, identity } = stored;
  // The plan is the first file to go, so all that was read above was whole.
  await store.assertPresent();
  await commitOutputs({ runId: identity.run_id, fingerprint, once, outputs, sidecars }, workspace);
  return manifest;
}

/** Judges the checks, and publishes every output with its account of the run. */
export const commitRun = (
  store: RunStore,
  { steps, workers }: { steps: StepSet; workers: number },
): Promise<Manifest> => withWorkspace((workspace) => publish(store, steps, workspace), workers);

export async function tidyRun({ folder, plan }: RunStore): Promise<void> {
  const replaces = plan.sinks.every(({ output }) => !keepsRows(output));
  // If its own folder stayed, the job's next plain run would be taken for this one's retry.
  await removeSuperseded(folder, replaces).finally(() => removeRun(folder));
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
  const verdicts: Verdict[] = judged ? JSON.parse(judged.toString()).checks : [];
  if (!judged) await store.storage.write(store.path(VALIDATION), pretty(validationOf(store.plan, account, [], status)));
  await withWorkspace(async ({ scratch }) =>
    store.storage.upload(await joinRejected(account, scratch), store.path(REJECTED)),
  );
  const error = failure && { code: failure.code, message: failure.message };
  const failed = { ...manifest, checks: verdicts.map(resultOf), error, work_folder: store.folder };
  const ended = {
    plan: store.plan,
    manifest: failed,
    verdicts,
    profile: account.profile,
    spans: spansOf(store, account),
  };
  await store.storage.write(
    store.path(REPORT_FILE),
    reportOf(ended, store.plan.sinks, await readBaselines(store.plan, store.folder)),
  );
  await markFailed(store.folder, failure?.code);
  return {
    ...failed,
    error: error && { ...error, message: `${error.message} The report is ${store.path(REPORT_FILE)}.` },
  };
}
