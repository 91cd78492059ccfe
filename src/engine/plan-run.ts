import { randomUUID } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { type Workspace, withWorkspace } from '../duckdb/workspace';
import { SchemaError, SpecError } from '../errors';
import { keepsRows } from '../formats/output';
import type { Partition } from '../formats/scan/reader';
import { emptyManifest, type Manifest } from '../manifest';
import { tableReadBy, tablesOf } from '../plan/graph/lines';
import { edgesOf } from '../plan/graph/properties';
import { readModel } from '../plan/model';
import type { Plan } from '../plan/plan';
import { withDate } from '../spec/dates';
import { loadSpec } from '../spec/load-spec';
import type { Spec } from '../spec/spec-schema';
import { outputsOf } from '../spec/spec-schema';
import { absolutePath } from '../storage/paths';
import { atlasVersion } from '../version';
import { hasChores } from './chores/chores';
import { hasCommitted, recoverOutputs } from './commit/commit-outputs';
import { hidingTargets, withoutTargets } from './commit/hide-targets';
import { checkOutputs } from './commit/preflight/check-outputs';
import { intakeOf, passWarnings } from './daily/intake';
import { findPasses } from './daily/passes';
import { planPass } from './daily/plan-pass';
import { type Job, outlineOf, templatesOf } from './daily/read-outputs';
import type { Activities, EngineOptions, PlannedRun, RunPolicy, RunRequest } from './protocol';
import { saveBaselines } from './sidecars/baselines';
import { digest } from './work/digest';
import { RunStore, WORK_VERSION } from './work/run-store';
import { makeRunFolder, removeExpired, removeOvertaken, removeRun, runFolder } from './work/work-folder';

/** Less text is read whole in a fraction of a second. */
const GUESSED_ABOVE_BYTES = 32 << 20;

async function readRequest(request: RunRequest, plugins: EngineOptions['plugins']) {
  const { spec, steps } = await loadSpec(request.spec, { input: request.input, output: request.output }, { plugins });
  const given = request.model === undefined ? undefined : await readModel(absolutePath(request.model, process.cwd()));
  const job: Job = { request, written: spec, spec: withDate(spec, request.date, request.full_refresh), steps };
  return { job, given };
}

const outputsIn = (plan: Plan) => plan.sinks.map(({ output }) => output);

/** What the outputs must not overlap. Another table may be the output so far, as long as the run only adds to that. */
const rootsOf = (plan: Plan) =>
  (outputsIn(plan).every(keepsRows) ? [plan] : tablesOf(plan)).flatMap(({ input }) => input.roots);

/**
 * Plans a request as a run would, and refuses what a run would refuse, but writes and downloads nothing. Of an input
 * that an output holds in part, it looks at the new files.
 */
export async function dryRun(request: RunRequest, { plugins, workers }: EngineOptions): Promise<Plan> {
  const { job, given } = await readRequest(request, plugins);
  return withWorkspace(async (workspace) => {
    const passesOf = (once: boolean) =>
      findPasses({ ...job, request: { ...request, once } }, { given, work: null, finished: [] }, workspace);
    const fresh = outputsOf(job.spec).every(keepsRows) ? await passesOf(true) : undefined;
    const isForAll = fresh?.passes[0]?.outputs.length === outputsOf(job.spec).length;
    const { passes, warnings } = fresh && isForAll ? fresh : await passesOf(false);
    const plan = await planPass(job, passes[0], { workers, work: null }, workspace);
    await checkOutputs(outputsIn(plan), rootsOf(plan), workspace);
    plan.warnings.unshift(...warnings, ...passWarnings(job, passes[0], plan));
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

async function stageKeysOf(plan: Plan, plugins: EngineOptions['plugins']): Promise<string[]> {
  // What a closure has captured cannot be hashed, so no other run may reuse its results.
  const sources = plugins.map((plugin) => (typeof plugin === 'string' ? readFile(plugin, 'utf8') : randomUUID()));
  const code = [atlasVersion(), ...(await Promise.all(sources))];
  const common = digest(
    code,
    tablesOf(plan).map(({ source }) => source),
    plan.fits,
    plan.savedStates,
  );
  return plan.stages.map(({ tasks: _tasks, reasons: _reasons, ...stage }, index) => {
    const last = index === plan.stages.length - 1;
    return digest(common, stage, last && [plan.checks, plan.sinks, plan.profile, plan.scans]);
  });
}

function summaryOf(store: RunStore): PlannedRun {
  const { folder, plan, stored } = store;
  return {
    run: folder,
    name: plan.name,
    stages: plan.stages.map((stage, index) => {
      const after = [...new Set(edgesOf(stage).map((edge) => edge.stage))];
      const follows = String(after) === String(index === 0 ? [] : [index - 1]);
      const partitions = (tableReadBy(plan, index)?.input.partitions ?? []) as Partition[];
      const gradual = partitions.some(({ pieces }) => pieces.some(({ cutBy }) => cutBy)) || undefined;
      return { label: stage.label, tasks: stage.tasks, after: follows ? undefined : after, gradual };
    }),
    estimatedRows: plan.input.estimatedRows,
    outputs: outputsIn(plan).map(({ path, format, mode }) => ({
      path,
      shared: format === 'delta' && mode === 'append',
    })),
    policy: stored.policy,
    judges: plan.checks.some(({ unique }) => unique) || undefined,
    prepares: hasChores(store) || undefined,
    finishes: stored.intake?.finishes,
  };
}

/** Plans a run into a new work folder, or finds that it has been done. */
export async function planRun(
  { request, identity, finished = [], thorough }: Parameters<Activities['plan']>[0],
  { plugins, workers }: EngineOptions,
): Promise<PlannedRun | { skipped: Manifest }> {
  const { job, given } = await readRequest(request, plugins);
  const { spec } = job;
  const work = runFolder(spec, identity);
  const once = Boolean(request.once) && !request.full_refresh;

  const guessing = { aboveBytes: GUESSED_ABOVE_BYTES, used: false };

  async function plan(workspace: Workspace, guesses: boolean): Promise<PlannedRun | { skipped: Manifest }> {
    await recoverOutputs(
      outputsOf(spec)
        .filter(({ path }) => path)
        .map(outlineOf),
    );
    const found = await findPasses(job, { given, work, finished }, workspace);
    const { fingerprint } = found;
    for (const pass of found.passes) {
      const plan = await planPass(job, pass, { workers, work, guessing: guesses ? guessing : undefined }, workspace);
      // The list has decided for an output that keeps its rows.
      if (once && !outputsIn(plan).some(keepsRows) && (await hasCommitted(outputsIn(plan), fingerprint, workspace)))
        continue;
      await checkOutputs(outputsIn(plan), rootsOf(plan), workspace);
      plan.warnings = [...new Set([...found.warnings, ...passWarnings(job, pass, plan), ...plan.warnings])];
      plan.warnings.push(...(await saveBaselines(plan, given, work)));
      const intake = await intakeOf(job, pass, plan, spec.input.limit);
      if (pass !== found.passes.at(-1)) intake.finishes = [...finished, ...pass.outputs.map(({ index }) => index)];
      const [policy, stageKeys] = [policyOf(spec), await stageKeysOf(plan, plugins)];
      const stored = { format_version: WORK_VERSION, identity, fingerprint, once, policy, stageKeys, plan, intake };
      plan.warnings = await withoutTargets(outputsIn(plan), plan.warnings);
      const store = await RunStore.create(work, stored);
      await removeExpired(work).catch(() => {});
      return summaryOf(store);
    }
    await Promise.allSettled([...found.unreported.map(removeRun), removeOvertaken(work)]);
    const [files, warnings] = [
      { read: 0, skipped: found.listed },
      await withoutTargets(templatesOf(spec), found.warnings),
    ];
    return { skipped: { ...emptyManifest(spec.name, 'skipped', identity), fingerprint, files, warnings } };
  }

  try {
    // If it cannot be made, the checks of the outputs or the first write say why.
    await makeRunFolder(work, spec).catch(() => {});
    const planned = (guesses: boolean) => withWorkspace((workspace) => plan(workspace, guesses), workers);
    // Later rows may have the column or the type that the first ones lack.
    const mayBeGuess = (error: unknown) =>
      guessing.used && (error instanceof SpecError || error instanceof SchemaError);
    const settled = planned(!thorough).catch((error) => (mayBeGuess(error) ? planned(false) : Promise.reject(error)));
    return await hidingTargets(templatesOf(spec), settled);
  } finally {
    // Planning may have unpacked input there. A late attempt must spare the plan of one that succeeded.
    await RunStore.open(work).catch(async (error) => {
      if (error.code === 'work_lost') await removeRun(work).catch(() => {});
    });
  }
}
