import { SpecError } from '../errors';
import { mapPath, mapTables, outputsOf, type Spec } from './spec-schema';

/**
 * The spec with `{date}` filled in, in the paths of its input, tables and outputs. With `everyDay` it stays in the input, unless each
 * day has an output of its own.
 */
export function withDate(spec: Spec, date: string | undefined, everyDay = false): Spec {
  function fill(path: string): string {
    if (!path.includes('{date}')) return path;
    if (!date) throw new SpecError('missing_date', `${path} holds {date}. Give --date, such as --date 2026-03-01.`);
    if (/[/\\]|^\.\.?$/.test(date)) throw new SpecError('invalid_option', 'A date cannot hold a slash or be dots.');
    return path.replaceAll('{date}', () => date);
  }
  const { path } = spec.input;
  const outputs = outputsOf(spec).map((output) => ({ ...output, path: output.path && fill(output.path) }));
  const isKept = everyDay && !outputsOf(spec).some((output) => output.path?.includes('{date}'));
  return {
    ...spec,
    input: isKept ? spec.input : { ...spec.input, path: mapPath(path, fill) },
    ...mapTables(spec, (table) => ({ ...table, path: mapPath(table.path, fill) })),
    ...(spec.outputs ? { outputs } : { output: outputs[0] }),
  };
}
