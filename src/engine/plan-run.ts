import { readFile } from 'node:fs/promises';
import { type Workspace, withWorkspace } from '../duckdb/workspace';
import { emptyManifest, type Manifest, type RunIdentity } from '../manifest';
import { makePlan } from '../plan/make-plan';
import { readModel } from '../plan/model';
import type { Plan } from '../plan/plan';
import { withDate } from '../spec/dates';
import { essenceOf } from '../spec/essence-of';
import { loadSpec } from '../spec/load-spec';
import type { Spec } from '../spec/spec-schema';
import { absolutePath } from '../storage/paths';
import { atlasVersion } from '../version';
import { hasCommitted, recoverOutputs } from './commit/commit-outputs';
import { checkOutputs } from './commit/preflight/check-outputs';
import type { EngineOptions, PlannedRun, RunPolicy, RunRequest } from './protocol';
import { digest } from './work/digest';
import { RunStore, WORK_VERSION } from './work/run-store';
import { removeExpired, removeRun, runFolder } from './work/work-folder';

async function readRequest(request: RunRequest, plugins: readonly string[]) {
  const { spec, steps } = await loadSpec(request.spec, { input: request.input, output: request.output }, { plugins });
  const model = request.model === undefined ? undefined : await readModel(absolutePath(request.model, process.cwd()));
  return { spec: withDate(spec, request.date), steps, model };
}

const outputsIn = (plan: Plan) => plan.sinks.map(({ output }) => output);

/** Plans a request as a run would, and refuses what a run would refuse, but writes and downloads nothing. */
export async function dryRun(request: RunRequest, { plugins, workers }: EngineOptions): Promise<Plan> {
  const { spec, steps, model } = await readRequest(request, plugins);
  return withWorkspace(async (workspace) => {
    const plan = await makePlan(spec, { steps, model, workers, work: null }, workspace);
    await checkOutputs(outputsIn(plan), plan.input.roots, workspace);
    return plan;
  }, workers);
}

function policyOf({ retry, timeouts, priority, concurrency }: Spec): RunPolicy {
  const { attempts, backoff: backoffSeconds } = retry;
  return {
    attempts,
    backoffSeconds,
    timeoutSeconds: timeouts.task,
    heartbeatSeconds: timeouts.heartbeat,
    priority,
    concurrency,
  };
}

async function stageKeysOf(plan: Plan, plugins: readonly string[]): Promise<string[]> {
  const code = [atlasVersion(), ...(await Promise.all(plugins.map((file) => readFile(file, 'utf8'))))];
  const common = digest(code, plan.source, plan.fits, plan.savedStates);
  return plan.stages.map(({ tasks: _tasks, ...stage }, index) => {
    const last = index === plan.stages.length - 1;
    return digest(common, stage, last && [plan.checks, plan.sinks, plan.profile]);
  });
}

function summaryOf({ folder, plan, stored }: RunStore): PlannedRun {
  return {
    run: folder,
    name: plan.name,
    stages: plan.stages.map(({ label, tasks }) => ({ label, tasks })),
    estimatedRows: plan.input.estimatedRows,
    outputs: outputsIn(plan).map(({ path, format, mode }) => ({
      path,
      shared: format === 'delta' && mode === 'append',
    })),
    policy: stored.policy,
  };
}

/** Plans a run into a new work folder, or finds that it has been done. */
export async function planRun(
  request: RunRequest,
  identity: RunIdentity,
  { plugins, workers }: EngineOptions,
): Promise<PlannedRun | { skipped: Manifest }> {
  const { spec, steps, model } = await readRequest(request, plugins);
  const work = runFolder(spec, identity);
  const once = request.once ?? false;

  async function plan(workspace: Workspace): Promise<PlannedRun | { skipped: Manifest }> {
    const plan = await makePlan(spec, { steps, model, workers, work }, workspace);
    const fingerprint = digest(essenceOf(spec, steps), plan.input.version, model?.steps);
    await recoverOutputs(outputsIn(plan));
    if (once && (await hasCommitted(outputsIn(plan), fingerprint, workspace))) {
      return { skipped: { ...emptyManifest(spec.name, 'skipped', identity), fingerprint } };
    }
    await checkOutputs(outputsIn(plan), plan.input.roots, workspace);
    const [policy, stageKeys] = [policyOf(spec), await stageKeysOf(plan, plugins)];
    const stored = { format_version: WORK_VERSION, identity, fingerprint, once, policy, stageKeys, plan };
    const store = await RunStore.create(work, stored);
    await removeExpired(work).catch(() => {});
    return summaryOf(store);
  }

  try {
    return await withWorkspace(plan, workers);
  } finally {
    // Planning may have unpacked input there. A late attempt must spare the plan of one that succeeded.
    await RunStore.open(work).catch(async (error) => {
      if (error.code === 'work_lost') await removeRun(work).catch(() => {});
    });
  }
}
