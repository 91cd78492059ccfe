import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import { findColumn, foldName } from '../columns';
import { SpecError } from '../errors';
import type { StepSet } from '../steps/step';
import { joinPath } from '../storage/paths';
import { readText } from '../storage/read-text';
import { storageFor } from '../storage/storage-for';
import type { Fit, KernelFit, Plan, TableFit } from './plan';

const MODEL_VERSION = 1;

const column = z.object({ name: z.string(), type: z.string() });
const cells = z.array(z.string().nullable());

/** Values are text, which holds a 64-bit integer or a wide decimal exactly. */
const tableState = z.object({
  keys: z.array(column),
  measures: z.array(z.object({ column: z.string(), statistic: z.string() })),
  /** A value for each measure. */
  overall: cells.nullable(),
  /** For each group its keys, then a value for each measure. */
  groups: z.array(cells),
});

export type TableState = z.infer<typeof tableState>;

const modelSchema = z.object({
  format_version: z.literal(MODEL_VERSION),
  name: z.string(),
  /** The input's columns, which give a record its types when it is served. */
  input: z.array(column),
  /** The fitted steps in order. One whose result nothing read has the state null. */
  steps: z.array(
    z.object({
      step: z.string(),
      upstream: z.array(z.object({ step: z.string(), options: z.record(z.string(), z.unknown()) })).default([]),
      state: z.unknown(),
    }),
  ),
});

/** `_atlas/model.json`. */
export type Model = z.infer<typeof modelSchema> & { path?: string };

export function modelOf(plan: Plan, states: readonly unknown[]): Model {
  const steps = plan.fits.map((fit, index) => ({
    step: fit.step,
    upstream: fit.kind === 'kernel' ? fit.upstream : [],
    state: states[index] ?? null,
  }));
  return { format_version: MODEL_VERSION, name: plan.name, input: plan.input.columns, steps };
}

/** Reads a `model.json`, or the one in an output folder. */
export async function readModel(given: string): Promise<Model> {
  const storage = await storageFor(given);
  const path = (await storage.stat(given)) ? given : joinPath(given, '_atlas', 'model.json');
  const refuse = (problem: string) =>
    new SpecError('bad_model', `The model ${given} ${problem}. Give the _atlas/model.json of an earlier run's output.`);
  if (!(await storage.stat(path))) throw refuse('does not exist');
  const text = await readText(path);
  const document = await Promise.resolve(text)
    .then(JSON.parse)
    .catch(() => undefined);
  if (document?.format_version > MODEL_VERSION) {
    throw new SpecError('bad_model', `The model ${given} was saved by a later release of Atlas. Upgrade to read it.`);
  }
  const parsed = modelSchema.safeParse(document);
  if (!parsed.success) throw refuse('is not a whole model.json');
  return { ...parsed.data, path };
}

type Saved = Model['steps'][number];
type Misfit = (problem: string) => SpecError;

function kernelState(fit: KernelFit, saved: Saved, steps: StepSet, misfit: Misfit): unknown {
  const [then, now] = [saved, fit].map(({ upstream }) => upstream.map(({ step }) => step).join(', '));
  // Tokens that are stored in the input have no steps to compare.
  if (then && now) {
    if (then !== now) throw misfit(`was fitted after ${then}, but here follows ${now}`);
    for (const [index, { step, options }] of saved.upstream.entries()) {
      // An option that a later release added is not in the model, and does not count.
      const current = JSON.parse(JSON.stringify(fit.upstream[index].options));
      const changed = Object.keys(options).find((key) => !isDeepStrictEqual(options[key], current[key]));
      if (changed) throw misfit(`was fitted with another ${changed} in ${step}`);
    }
  }
  const step = steps.get(fit.step);
  const parsed = step?.kind === 'fitted' ? step.state.safeParse(saved.state) : undefined;
  if (!parsed?.success) throw misfit('has a damaged state');
  return parsed.data;
}

/** The saved values of just this fit's measures, in its order. */
function tableStateFor(fit: TableFit, saved: Saved, misfit: Misfit): TableState {
  const { data: state } = tableState.safeParse(saved.state);
  if (!state) throw misfit('has a damaged state');
  const [then, now] = [state.keys, fit.keys].map((keys) => keys.map(({ name }) => foldName(name)).join(', '));
  if (then !== now) throw misfit(`was fitted by ${then || 'no keys'}, but here groups by ${now || 'none'}`);
  const places = fit.measures.map(({ field, statistic }) => {
    const named = state.measures.map((measure, place) => ({ ...measure, name: measure.column, place }));
    const found = findColumn(
      named.filter((measure) => measure.statistic === statistic),
      field.name,
    );
    if (!found) throw misfit(`has no ${statistic} of "${field.name}"`);
    return found.place;
  });
  const width = state.keys.length;
  return {
    keys: state.keys,
    measures: places.map((place) => state.measures[place]),
    overall: state.overall && places.map((place) => state.overall?.[place] ?? null),
    groups: state.groups.map((row) => [...row.slice(0, width), ...places.map((place) => row[width + place] ?? null)]),
  };
}

/** The model's state for each of the `used` fits. The nth `idf` of the spec takes that of the model's nth `idf`. */
export function statesFrom(model: Model, fits: readonly Fit[], used: ReadonlySet<number>, steps: StepSet): unknown[] {
  return fits.map((fit, index) => {
    if (!used.has(index)) return null;
    const misfit: Misfit = (problem) =>
      new SpecError(
        'bad_model',
        `The model ${model.path} does not fit this spec: ${fit.label} ${problem}. ` +
          'Use the spec that it was fitted with, or leave out --model to fit again.',
        { at: fit.at },
      );
    const earlier = fits.slice(0, index).filter(({ step }) => step === fit.step).length;
    const saved = model.steps.filter(({ step }) => step === fit.step)[earlier];
    if (saved?.state == null) throw misfit('has no state in it');
    return fit.kind === 'kernel' ? kernelState(fit, saved, steps, misfit) : tableStateFor(fit, saved, misfit);
  });
}

/** The fits that these operations learn or apply. */
export function fitsUsedBy(operations: Plan['stages'][number]['operations']): Set<number> {
  return new Set(operations.flatMap((operation) => ('fit' in operation ? (operation.fit ?? []) : [])));
}
