import { z } from 'zod';
import { SpecError } from '../errors';
import { joinPath } from '../storage/paths';
import { readText } from '../storage/read-text';
import { storageFor } from '../storage/storage-for';
import type { Fit, Plan } from './plan';

const MODEL_VERSION = 1;

const column = z.object({ name: z.string(), type: z.string() });
const modelSchema = z.object({
  format_version: z.literal(MODEL_VERSION),
  name: z.string(),
  /** The input's columns, which give a record its types when it is served. */
  input: z.array(column),
  /** The same for the spec's other tables. */
  tables: z.record(z.string(), z.array(column)).optional(),
  /** The fitted steps in order. One whose result nothing read has the state null. */
  steps: z.array(
    z.object({
      step: z.string(),
      upstream: z.array(z.object({ step: z.string(), options: z.record(z.string(), z.unknown()) })).default([]),
      /** The names of the columns that it learnt from, where the step alone does not tell which fit it is. */
      columns: z.array(z.string()).optional(),
      /** The options that decide what the state means. */
      options: z.record(z.string(), z.unknown()).optional(),
      refits: z.literal(true).optional(),
      state: z.unknown(),
    }),
  ),
});

/** `_atlas/model.json`. */
export type Model = z.infer<typeof modelSchema> & { path?: string };

export type SavedFit = Model['steps'][number];

function optionsOf(options: unknown): Record<string, unknown> {
  const { column: _column, as: _as, ...rest } = Object(options);
  // An option that is left out has to differ from one that is set.
  return JSON.parse(JSON.stringify(rest, (_, value) => value ?? null));
}

export function entryOf(fit: Fit, state: unknown): SavedFit {
  const { step, refits } = fit;
  if (fit.kind === 'kernel') {
    return { step, upstream: JSON.parse(JSON.stringify(fit.upstream)), options: optionsOf(fit.options), refits, state };
  }
  const identity = !fit.adopts && { columns: fit.inputs.map(({ name }) => name), options: optionsOf(fit.params) };
  return { step, upstream: [], ...identity, refits, state };
}

export function modelOf(plan: Plan, states: readonly unknown[]): Model {
  const steps = plan.fits.map((fit, index) => entryOf(fit, states[index] ?? null));
  const tables = plan.tables.length
    ? Object.fromEntries(plan.tables.map(({ name, input }) => [name, input.columns]))
    : undefined;
  return { format_version: MODEL_VERSION, name: plan.name, input: plan.input.columns, tables, steps };
}

/** The steps of release 1 that refit, which its models do not mark. */
const ALWAYS_REFITTED = ['impute', 'outliers'];

/** What a model holds that stays the same from one run to the next. */
export const lastingState = ({ steps }: Pick<Model, 'steps'>) =>
  steps
    .filter(({ step, refits, state }) => !refits && !ALWAYS_REFITTED.includes(step) && state != null)
    .map(({ step, state }) => ({ step, state }));

/** Reads a `model.json`, or the one in an output folder. */
export async function readModel(given: string): Promise<Model> {
  const storage = await storageFor(given);
  const path = (await storage.stat(given)) ? given : joinPath(given, '_atlas', 'model.json');
  if (!(await storage.stat(path))) throw badModel(given, 'does not exist');
  return parseModel(await readText(path), path, (problem) => badModel(given, problem));
}

const badModel = (given: string, problem: string) =>
  new SpecError('bad_model', `The model ${given} ${problem}. Give the _atlas/model.json of an earlier run's output.`);

export function parseModel(text: string, path: string, refuse: (problem: string) => Error): Model {
  let document: { format_version: number } | undefined;
  try {
    document = JSON.parse(text);
  } catch {}
  if (document && document.format_version > MODEL_VERSION) {
    throw new SpecError('bad_model', `The model ${path} was saved by a later release of Atlas. Upgrade to read it.`);
  }
  const parsed = modelSchema.safeParse(document);
  if (!parsed.success) throw refuse('is not a whole model.json');
  return { ...parsed.data, path };
}

/** The fits that these operations learn or apply. */
export function fitsUsedBy(operations: Plan['stages'][number]['operations']): Set<number> {
  return new Set(operations.flatMap((operation) => ('fit' in operation ? (operation.fit ?? []) : [])));
}
