import type { Workspace } from '../duckdb/workspace';
import { SpecError } from '../errors';
import { type InputPlan, LOCATION_COLUMNS } from '../formats/input';
import { type PlanContext, planInput } from '../formats/read/plan-input';
import type { Source } from '../formats/scan/reader';
import type { Spec, TableOptions } from '../spec/spec-schema';
import type { StepSet } from '../steps/step';
import { compileSteps } from './compile-steps';
import { finishStages } from './graph/finish-stages';
import { fitsUsedBy, type Model } from './model';
import { packVectors } from './pack-vectors';
import type { CheckPlan, Plan, ProfilePlan, Sink } from './plan';
import { planChecks } from './plan-checks';
import { planScans } from './plan-privacy';
import { planOutline, planProfile } from './plan-profile';
import { planSinks, refuseRawModel } from './plan-sinks';
import { planTable } from './plan-table';
import { prune } from './rules/prune';
import { applyRules } from './rules/rules';
import { savedStates } from './saved-states';
import { bucketCount, defaultPartitionSize, isWorthOneTask, sizeOf } from './sizing';

export interface PlanOptions {
  steps: StepSet;
  model?: Model;
  /** The model of the output that the run adds to. Without `model`, fits that do not refit take its state. */
  carried?: Model;
  /** The files to read, and what is known of their columns. */
  input?: Pick<PlanContext, 'source' | 'date' | 'knownColumns' | 'absentColumns'>;
  /** The files of the spec's tables, where the caller has listed them. */
  sources?: ReadonlyMap<string, Source | undefined>;
  guessing?: PlanContext['guessing'];
  workers: number;
  /** The run's work folder; null for a dry run, which writes and downloads nothing. */
  work: string | null;
}

/** The fields that the last stage must end with. */
function wantedFields(sinks: readonly Sink[], checks: readonly CheckPlan[], profile: ProfilePlan): string[] {
  const located = checks.some((check) => check.failed || check.unique);
  const ids = [
    ...sinks.flatMap((sink) => [...sink.fields.map((field) => field.id), sink.where]),
    ...checks.flatMap((check) => [check.failed, ...(check.unique ?? [])]),
    ...(located ? LOCATION_COLUMNS.map((column) => column.name) : []),
    ...profile.columns.map(({ id }) => id),
    profile.split?.index,
  ];
  return [...new Set(ids)].filter((id) => id !== undefined);
}

/** Looks at the input, checks the spec against it, and decides the stages and their tasks. */
export async function makePlan(spec: Spec, options: PlanOptions, workspace: Workspace): Promise<Plan> {
  const { steps, model, carried, workers, work, guessing } = options;
  if (!spec.input.path)
    throw new SpecError('missing_input', 'There is no input. Give --input, or input.path in the spec.');
  const warnings: string[] = [];
  const saved = model ? { model, carried: false } : carried && { model: carried, carried: true };
  const input = await planInput(spec.input, {
    ...workspace,
    ...options.input,
    guessing,
    work,
    defaultPartitionSize: (totalBytes) => defaultPartitionSize(totalBytes, spec, steps, workers),
    warn: (message) => warnings.push(message),
  });

  const declared = new Map(Object.entries(spec.tables ?? {}));
  const inputs = new Map<string, InputPlan | undefined>([['', input]]);
  async function columnsOf(name: string, optional: boolean) {
    const table = declared.get(name) as TableOptions;
    const planned = await planTable(table, [...declared.keys()].indexOf(name), optional, {
      ...workspace,
      source: options.sources?.get(name),
      date: options.input?.date,
      guessing,
      knownColumns: saved?.model.tables?.[name],
      work,
      defaultPartitionSize: (bytes) => defaultPartitionSize(bytes, { steps: table.steps }, steps, workers),
      warn: (message) => warnings.push(`In the table "${name}": ${message}`),
    });
    inputs.set(name, planned);
    return planned?.columns;
  }

  const { program, tables } = await compileSteps(spec, steps, {
    columns: input.columns,
    columnsOf,
    saved: saved && (saved.carried ? 'lasting' : 'all'),
    db: workspace.db,
    fetch: work !== null,
  });
  const { graph, fits, types, entries } = program.shared;
  const sinks = await planSinks(spec, program);
  const checks = await planChecks(spec.checks, sinks, program);
  const profile = planProfile(sinks, checks, program);
  const wanted = wantedFields(sinks, checks, profile);
  graph.final = program.stage.id;
  prune(graph, { wanted, reports: true });
  const used = fitsUsedBy(graph.stages.flatMap(({ operations }) => operations));
  await refuseRawModel(
    spec,
    fits.filter((_, index) => used.has(index)),
    program,
  );

  const [main, ...others] = tables.map(({ name, source }) => {
    const maxRejected = (declared.get(name) ?? spec.input).max_rejected;
    return { name, source, input: inputs.get(name) as InputPlan, maxRejected };
  });
  const sizes = [main, ...others].map(({ input }) => sizeOf(input));
  const buckets = bucketCount(spec.buckets, sizes, workers);
  const facts = { fits, wanted, tables: sizes, buckets, small: isWorthOneTask(spec, sizes) };
  applyRules(graph, facts);
  const stages = finishStages(
    graph,
    facts,
    tables.map(({ name }) => name),
  );
  packVectors(stages, fits, types);
  return {
    ...main,
    name: spec.name,
    tables: others,
    types: { ...types, ...Object.fromEntries(LOCATION_COLUMNS.map(({ name, type }) => [name, type])) },
    stages,
    entries,
    fits,
    savedStates: saved && savedStates(saved, fits, used, steps),
    checks,
    sinks,
    scans: planScans(spec, sinks, program.shared),
    profile,
    outline: planOutline(
      spec,
      others.map(({ name }) => name),
    ),
    warnings: [...warnings, ...program.shared.warnings],
  };
}
