import { type Column, findColumn } from '../../columns';
import type { Workspace } from '../../duckdb/workspace';
import { SchemaError, SpecError } from '../../errors';
import { addsToOutput } from '../../formats/output';
import { makePlan, type PlanOptions } from '../../plan/make-plan';
import type { Plan } from '../../plan/plan';
import type { Spec } from '../../spec/spec-schema';
import { withComputedColumns } from '../commit/preflight/computed-columns';
import type { Pass } from './intake';
import type { Job } from './read-outputs';

const isRefusal = (error: unknown) => error instanceof SpecError || error instanceof SchemaError;
const isMissing = (error: unknown) => error instanceof SchemaError && error.code === 'missing_column';

/** The spec with just the pass's outputs. A full refresh overwrites those that are otherwise added to. */
function specOf({ spec, request }: Job, { outputs }: Pass): Spec {
  const chosen = outputs.map(({ options }) =>
    request.full_refresh && addsToOutput(options) ? { ...options, mode: 'overwrite' as const } : options,
  );
  return spec.outputs ? { ...spec, outputs: chosen } : { ...spec, output: chosen[0] };
}

/** Plans with nulls for as few of the model's input columns as the spec can run with. */
async function withAbsent(plan: (absent: Column[]) => Promise<Plan>, trained: Column[]): Promise<Plan> {
  let absent: Column[] = [];
  for (;;) {
    try {
      const planned = await plan(absent);
      for (const { name } of absent) {
        planned.warnings.push(`The input has no column "${name}", which the model's input had, so it is null.`);
      }
      return planned;
    } catch (error) {
      const named = isMissing(error) ? /"(.*?)"/.exec((error as Error).message)?.[1] : undefined;
      const column = named === undefined ? undefined : findColumn(trained, named);
      if (!column || absent.includes(column)) throw error;
      absent = [...absent, column];
    }
  }
}

/** Plans the run of a pass, with the types and the fitted state that its outputs or its model give. */
export async function planPass(
  job: Job,
  pass: Pass,
  resources: Pick<PlanOptions, 'workers' | 'work' | 'guessing'>,
  workspace: Workspace,
): Promise<Plan> {
  const { listing, meaning, given, outputs } = pass;
  const spec = specOf(job, pass);
  // The last row of a key wins, and a table's files are named at random.
  const isByAge = listing.source.log && outputs.some(({ options }) => options.key);
  const source = {
    ...listing.source,
    files: isByAge ? pass.read.toSorted((a, b) => a.modified - b.modified) : pass.read,
  };
  const plan = async (knownColumns: Column[] | undefined, absentColumns?: Column[]) => {
    const input = { source, date: job.request.date, knownColumns, absentColumns };
    const options = {
      ...resources,
      steps: job.steps,
      model: given,
      carried: meaning?.model,
      input,
      sources: pass.tables,
    };
    const planned = await makePlan(spec, options, workspace);
    for (const sink of planned.sinks) sink.output = await withComputedColumns(sink.output, workspace);
    return planned;
  };
  const earlier = meaning?.columns ?? [];
  if (given) {
    const known = [...earlier, ...given.input.filter(({ name }) => !findColumn(earlier, name))];
    return withAbsent((absent) => plan(known, absent), given.input);
  }
  if (earlier.length > 0 || !meaning?.written.length) return plan(earlier);
  // A step may have given a column of the output another type than the input's, and then that is no guide.
  return plan(meaning.written).catch((error) => (isRefusal(error) ? plan(undefined) : Promise.reject(error)));
}
