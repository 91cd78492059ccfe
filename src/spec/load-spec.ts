import { AtlasError, SpecError, type SpecPath } from '../errors';
import { loadSteps, type Plugin } from '../steps/custom/load-steps';
import type { StepSet } from '../steps/step';
import { absolutePath } from '../storage/paths';
import { applySettings, type SpecOverrides, settingsFor, withTextColumn } from './overrides';
import { parseSpec } from './parse-spec';
import { MAX_SPEC_BYTES, readSpecFile, type SpecFile } from './spec-file';
import { mapPath, mapTables, outputPlace, outputsOf, type Spec, type StepEntry } from './spec-schema';

export interface LoadedSpec {
  /** Valid, with defaults filled in and paths absolute. `{date}` is left as it is. */
  spec: Spec;
  steps: StepSet;
  /** "job.yaml:4" for the place that a later error names. */
  where(at: SpecPath): string | undefined;
}

function withAbsolutePaths(spec: Spec, steps: StepSet, baseOf: (at: SpecPath) => string): Spec {
  const absolute = (path: string, at: SpecPath) => absolutePath(path, baseOf(at));
  const reading = <Options extends Spec['input']>(options: Options, at: SpecPath) => ({
    ...options,
    path: mapPath(options.path, (path) => absolute(path, [...at, 'path'])),
  });
  const located = (entries: StepEntry[], at: SpecPath) =>
    entries.map((entry, index) => {
      const [[name, options]] = Object.entries(entry);
      const place = [...at, 'steps', index, name, 'file'];
      return { [name]: steps.get(name)?.locate?.(options, (file) => absolute(file, place)) ?? options };
    });
  const outputs = outputsOf(spec).map((output, index) => ({
    ...output,
    path: output.path && absolute(output.path, [...outputPlace(spec, index), 'path']),
  }));
  return {
    ...spec,
    input: reading(spec.input, ['input']),
    ...mapTables(spec, (table, name) => ({
      ...reading(table, ['tables', name]),
      steps: located(table.steps, ['tables', name]),
    })),
    steps: located(spec.steps, []),
    ...(spec.outputs ? { outputs } : { output: outputs[0] }),
    work_dir: spec.work_dir && absolute(spec.work_dir, ['work_dir']),
  };
}

function inMemory(document: unknown, cwd: string): SpecFile {
  if (Buffer.byteLength(JSON.stringify(document) ?? '') > MAX_SPEC_BYTES) {
    throw new SpecError('invalid_spec', 'The spec is over 1 MB. Move long lists into files that it names.');
  }
  return { document, folder: cwd, name: 'job', where: () => undefined };
}

/** Reads a spec (a preset's name, a file or an object), applies the overrides and validates it. */
export async function loadSpec(
  source: string | object,
  overrides: SpecOverrides = {},
  { cwd = process.cwd(), plugins = [] }: { cwd?: string; plugins?: readonly Plugin[] } = {},
): Promise<LoadedSpec> {
  const file = typeof source === 'string' ? await readSpecFile(source, cwd) : inMemory(source, cwd);
  if (typeof file.document !== 'object' || file.document === null || Array.isArray(file.document)) {
    throw new SpecError('invalid_spec', 'A spec is a map with keys such as input, steps and output.');
  }
  // A key with nothing under it, as when its lines are commented out, is as good as absent.
  const written = Object.fromEntries(Object.entries(file.document).filter(([, value]) => value !== null));
  const settings = settingsFor(written, overrides);
  const overridden = (at: SpecPath) => settings.some(([path]) => path.every((key, i) => key === String(at[i])));
  const where = (at: SpecPath) => (overridden(at) ? undefined : file.where(at));

  function baseOf(at: SpecPath): string {
    if (at[0] === 'outputs' && overrides.output !== undefined) return absolutePath(overrides.output, cwd);
    return overridden(at) ? cwd : file.folder;
  }

  const steps = await loadSteps(plugins);
  try {
    const spec = parseSpec(applySettings({ name: file.name, ...written }, settings), steps);
    return { spec: withAbsolutePaths(withTextColumn(spec, overrides.textColumn), steps, baseOf), steps, where };
  } catch (error) {
    const place = error instanceof AtlasError && error.at && where(error.at);
    throw place ? new SpecError(error.code, `${place}: ${error.message}`) : error;
  }
}
