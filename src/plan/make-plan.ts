import { isNumber } from '../duckdb/types';
import type { Workspace } from '../duckdb/workspace';
import { SpecError } from '../errors';
import { LOCATION_COLUMNS } from '../formats/input';
import { type PlanContext, planInput } from '../formats/read/plan-input';
import type { Spec } from '../spec/spec-schema';
import type { StepSet } from '../steps/step';
import { compileSteps } from './compile-steps';
import { cutStages, prune } from './cut-stages';
import { fitsUsedBy, type Model } from './model';
import { packVectors } from './pack-vectors';
import type { CheckPlan, Plan, ProfilePlan, Sink } from './plan';
import { POSITION } from './plan';
import { planChecks } from './plan-checks';
import { planSinks, refuseRawModel } from './plan-sinks';
import type { Program } from './program';
import { savedStates } from './saved-states';
import { bucketCount, defaultPartitionSize } from './sizing';

export interface PlanOptions {
  steps: StepSet;
  model?: Model;
  /** The model of the output that the run adds to. Without `model`, fits that do not refit take its state. */
  carried?: Model;
  /** The files to read, and what is known of their columns. */
  input?: Pick<PlanContext, 'source' | 'date' | 'knownColumns' | 'absentColumns'>;
  workers: number;
  /** The run's work folder; null for a dry run, which writes and downloads nothing. */
  work: string | null;
}

const MOST_PROFILED = 100;

function planProfile(sinks: readonly Sink[], { lastSplit }: Program): ProfilePlan {
  const fields = new Map(sinks.flatMap((sink) => sink.fields).map((field) => [field.id, field]));
  const numbers = [...fields.values()]
    .filter((field) => isNumber(field.type) && field.id !== POSITION.id)
    .slice(0, MOST_PROFILED);
  return { numbers, split: lastSplit && { index: lastSplit.index, names: lastSplit.names } };
}

/** The fields that the last stage must end with. */
function wantedFields(sinks: readonly Sink[], checks: readonly CheckPlan[], profile: ProfilePlan): string[] {
  const located = checks.some((check) => check.on_fail === 'reject');
  const ids = [
    ...sinks.flatMap((sink) => [...sink.fields.map((field) => field.id), sink.where]),
    ...checks.flatMap((check) => [check.failed, ...(check.unique ?? [])]),
    ...(located ? LOCATION_COLUMNS.map((column) => column.name) : []),
    profile.split?.index,
  ];
  return [...new Set(ids)].filter((id) => id !== undefined);
}

/** Looks at the input, checks the spec against it, and decides the stages and their tasks. */
export async function makePlan(spec: Spec, options: PlanOptions, workspace: Workspace): Promise<Plan> {
  const { steps, model, carried, workers, work } = options;
  if (!spec.input.path)
    throw new SpecError('missing_input', 'There is no input. Give --input, or input.path in the spec.');
  const warnings: string[] = [];
  const input = await planInput(spec.input, {
    ...workspace,
    ...options.input,
    work,
    defaultPartitionSize: (totalBytes) => defaultPartitionSize(totalBytes, spec, steps, workers),
    warn: (message) => warnings.push(message),
  });

  const saved = model ? { model, carried: false } : carried && { model: carried, carried: true };
  const program = await compileSteps(spec, steps, {
    columns: input.columns,
    saved: saved && (saved.carried ? 'lasting' : 'all'),
    db: workspace.db,
    fetch: work !== null,
  });
  const checks = await planChecks(spec.checks, program);
  const sinks = await planSinks(spec, program);
  const profile = planProfile(sinks, program);
  const wanted = wantedFields(sinks, checks, profile);
  const operations = prune(program.operations, wanted);
  const used = fitsUsedBy(operations);
  await refuseRawModel(
    spec,
    program.fits.filter((_, index) => used.has(index)),
    program,
  );

  const buckets = bucketCount(spec.buckets, input, workers);
  const stages = cutStages(operations, wanted, { fits: program.fits, partitions: input.partitions.length, buckets });
  packVectors(stages, program.fits, program.types);
  return {
    name: spec.name,
    input,
    maxRejected: spec.input.max_rejected,
    source: program.source,
    types: { ...program.types, ...Object.fromEntries(LOCATION_COLUMNS.map(({ name, type }) => [name, type])) },
    stages,
    fits: program.fits,
    savedStates: saved && savedStates(saved, program.fits, used, steps),
    checks,
    sinks,
    profile,
    warnings: [...warnings, ...program.warnings],
  };
}
