import { parse } from 'yaml';
import { SpecError } from '../errors';
import type { Spec } from './spec-schema';

export type Setting = [path: string[], value: unknown];

/** What the command line puts in place of a spec's own values. Its relative paths start at the current folder. */
export interface SpecOverrides {
  input?: string;
  /** `output.path`; or with `outputs`, the folder that their relative paths are under. */
  output?: string;
  format?: string;
  /** The input's column to rename to the one that the first step reads. */
  textColumn?: string;
  set?: Setting[];
}

/** Reads `a.b=VALUE`, where VALUE is YAML and a list's items go by number: `steps.0.tokenize.min_length=3`. */
export function parseSetting(text: string): Setting {
  const [, key, value] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (!key) throw new SpecError('invalid_option', `--set ${text}: expected KEY=VALUE, such as input.limit=100.`);
  const path = key.replace(/\[(\d+)\]/g, '.$1').split('.');
  try {
    return [path, parse(value, { logLevel: 'error' })];
  } catch {
    throw new SpecError('invalid_option', `--set ${key}: the value is not valid YAML. Put text in quotes.`);
  }
}

function assign(target: unknown, [key, ...rest]: string[], value: unknown, shown: string): unknown {
  if (key === undefined) return value;
  if (Array.isArray(target)) {
    if (!/^\d+$/.test(key) || Number(key) > target.length) {
      const message = `--set ${shown}: "${key}" is no place in a list of ${target.length}. Items count from 0.`;
      throw new SpecError('invalid_option', message);
    }
    return target.toSpliced(Number(key), 1, assign(target[Number(key)], rest, value, shown));
  }
  const map = (typeof target === 'object' && target ? target : {}) as Record<string, unknown>;
  return { ...map, [key]: assign(Object.hasOwn(map, key) ? map[key] : undefined, rest, value, shown) };
}

/** The overrides as plain settings. One under `output` goes to each of `outputs`. */
export function settingsFor(
  document: Record<string, unknown>,
  { input, output, format, set }: SpecOverrides,
): Setting[] {
  const { outputs } = document;
  const settings: Setting[] = [];
  if (input !== undefined) settings.push([['input', 'path'], input]);
  if (output !== undefined && !outputs) settings.push([['output', 'path'], output]);
  if (format !== undefined) settings.push([['output', 'format'], format]);
  return [...settings, ...(set ?? [])].flatMap(([path, value]): Setting[] =>
    path[0] === 'output' && path.length > 1 && Array.isArray(outputs)
      ? outputs.map((_, index) => [['outputs', String(index), ...path.slice(1)], value])
      : [[path, value]],
  );
}

export function applySettings(document: unknown, settings: readonly Setting[]): unknown {
  return settings.reduce((current, [path, value]) => assign(current, path, value, path.join('.')), document);
}

/** Has the input's column `name` read as the text that the spec's first step takes. */
export function withTextColumn(spec: Spec, name: string | undefined): Spec {
  if (name === undefined) return spec;
  const read = spec.steps.flatMap(Object.values).map((options) => (options as { column?: unknown } | null)?.column);
  const target = read.find((column) => typeof column === 'string') ?? 'text';
  return { ...spec, input: { ...spec.input, rename: { ...spec.input.rename, [name]: target } } };
}
