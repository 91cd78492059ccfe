import type { input as InputOf } from 'zod';
import { AtlasError, type Failure, fromFailure } from '../errors';
import type { inputOptions } from '../formats/input-options';
import type { outputOptions } from '../formats/output-options';
import type { Manifest } from '../manifest';
import { runPipeline } from '../runtime/runners/run-pipeline';
import type { RunnerOptions, RunOptions } from '../runtime/runners/runner';
import { loadSpec } from '../spec/load-spec';
import type { checkOptions, specSchema, tableOptions } from '../spec/spec-schema';
import { builtInSteps } from '../steps/built-in-steps';
import type { CustomStep } from '../steps/custom/define-step';
import { absolutePath } from '../storage/paths';
import { ownSteps, pluginsFor, requireModules } from './own-steps';

/** A spec as it is written: what `toSpec` gives, and a YAML or JSON file holds. */
export type SpecDocument = InputOf<typeof specSchema>;
export type ReadOptions = Omit<InputOf<typeof inputOptions>, 'path'>;
/** How to read another table. Its `steps` are a list as in a spec, or a pipeline whose steps are taken. */
export type TableOptions = Omit<InputOf<typeof tableOptions>, 'path' | 'steps'> & { steps?: unknown[] | Pipeline };
export type WriteOptions = Omit<InputOf<typeof outputOptions>, 'path'>;
export type PipelineSettings = Omit<SpecDocument, 'name' | 'input' | 'steps' | 'checks' | 'output' | 'outputs'>;

export interface PipelineRunOptions
  extends Pick<RunnerOptions, 'engine' | 'workers' | 'taskQueue'>,
    Pick<RunOptions, 'signal' | 'onProgress'> {
  /** Modules that export steps. With its module here, a step of your own runs on every core. */
  plugins?: string[];
  /** An earlier run's `model.json`, to apply instead of fitting. */
  model?: string;
  /** Fills `{date}` in paths. */
  date?: string;
  /** Reads only what is new in the input, and skips the run if nothing is, as `atlas trigger` does. */
  once?: boolean;
  /** Replaces the outputs by one run over all of the input, with new fits. */
  fullRefresh?: boolean;
}

type Steps = typeof builtInSteps;
type CamelCase<Name> = Name extends `${infer Head}_${infer Rest}` ? `${Head}${Capitalize<CamelCase<Rest>>}` : Name;
type Arguments<Options> = Record<never, never> extends Options ? [options?: Options] : [options: Options];

/** Each step under its name in a spec, and in camel case too. */
type StepMethods = {
  [Name in keyof Steps as Name | CamelCase<Name>]: (...options: Arguments<InputOf<Steps[Name]['options']>>) => Pipeline;
};

/** A spec in the making. Each method returns a new one, so a common start can be shared. */
export interface Pipeline extends StepMethods {
  read(path: string | string[], options?: ReadOptions): Pipeline;
  /** Declares another table, for `join`, `lookback` and `dedupe`. */
  table(name: string, path: string | string[], options?: TableOptions): Pipeline;
  /** Adds a step made by `defineStep`. Unless its module is among the `plugins` of `run`, tasks compute in this process. */
  step<Options, Input>(step: CustomStep<Options, Input>, ...options: Arguments<Input>): Pipeline;
  check(check: InputOf<typeof checkOptions>): Pipeline;
  /** Call it again for each further output. */
  write(path: string, options?: WriteOptions): Pipeline;
  toSpec(): SpecDocument;
  /** Gives the manifest. Rejects with an `AtlasError` that has a `manifest` if the run failed or was cancelled. */
  run(options?: PipelineRunOptions): Promise<Manifest>;
}

async function run(built: Pipeline, { model, date, once, fullRefresh, ...options }: PipelineRunOptions = {}) {
  const plugins = await pluginsFor(built, options.plugins);
  if (options.taskQueue) requireModules(plugins, options.taskQueue);
  const { spec } = await loadSpec(built.toSpec(), {}, { plugins });
  const request = { spec, date, once, full_refresh: fullRefresh, model: model && absolutePath(model, process.cwd()) };
  let failure: Failure | undefined;
  const manifest = await runPipeline(request, { ...options, plugins, onFailure: (reason) => (failure = reason) });
  if (manifest.status === 'succeeded' || manifest.status === 'skipped') return manifest;
  const { code, message } = manifest.error ?? { code: 'cancelled', message: 'The run was cancelled.' };
  throw Object.assign(failure ? fromFailure({ ...failure, message }) : new AtlasError(code, message), { manifest });
}

function pipelineOf(spec: SpecDocument, own: readonly CustomStep[]): Pipeline {
  const build = (changed: SpecDocument) => pipelineOf(changed, own);
  const add = (name: string, options: unknown = {}, steps = own) =>
    pipelineOf({ ...spec, steps: [...(spec.steps ?? []), { [name]: options }] }, steps);
  const methods = Object.keys(builtInSteps).flatMap((name) => {
    const camelCase = name.replace(/_(\w)/g, (_, letter: string) => letter.toUpperCase());
    return [name, camelCase].map((method) => [method, (options: unknown) => add(name, options)]);
  });
  const built: Pipeline = {
    ...(Object.fromEntries(methods) as StepMethods),
    read: (path, options) => build({ ...spec, input: { path, ...options } }),
    table(name, path, { steps, ...options } = {}) {
      const inner = Array.isArray(steps) ? undefined : steps;
      const table = { path, ...options, ...(steps && { steps: inner ? inner.toSpec().steps : (steps as unknown[]) }) };
      const added = (inner && ownSteps.get(inner)) ?? [];
      return pipelineOf({ ...spec, tables: { ...spec.tables, [name]: table } }, [...own, ...added]);
    },
    step: (step, ...[options]) => add(step.name, options, [...own, step as CustomStep]),
    check: (check) => build({ ...spec, checks: [...(spec.checks ?? []), check] }),
    write(path, options) {
      const { output, outputs = output && [output], ...rest } = spec;
      const added = { path, ...options };
      return build(outputs ? { ...rest, outputs: [...outputs, added] } : { ...rest, output: added });
    },
    toSpec: () => structuredClone(spec),
    run: (options) => run(built, options),
  };
  ownSteps.set(built, own);
  return built;
}

/** Starts a spec. `settings` are its other keys, such as `grouping_columns`. */
export function pipeline(name: string, settings: PipelineSettings = {}): Pipeline {
  return pipelineOf({ name, ...settings }, []);
}
