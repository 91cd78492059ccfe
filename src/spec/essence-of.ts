import { isDeepStrictEqual } from 'node:util';
import { type ZodType, z } from 'zod';
import { inputOptions } from '../formats/input-options';
import { outputOptions } from '../formats/output-options';
import type { StepSet } from '../steps/step';
import { checkOptions, mapTables, outputsOf, type Spec } from './spec-schema';

function lessDefaults(schema: ZodType | undefined, options: unknown): unknown {
  if (!(schema instanceof z.ZodObject)) return options;
  const chosen = Object.entries(options as object).filter(
    ([key, value]) => value !== undefined && !isDeepStrictEqual(schema.shape[key]?.safeParse(undefined).data, value),
  );
  return chosen.sort(([a], [b]) => (a < b ? -1 : 1));
}

/**
 * What decides a spec's output, for a trigger to know it again. Defaults are left out, so that an option added by a
 * later release does not make every job look new, and append its rows a second time.
 */
export function essenceOf(spec: Spec, steps: StepSet): unknown {
  const reading = (options: Spec['input']) =>
    lessDefaults(inputOptions, { ...options, steps: undefined, partition_size: undefined, wait_for: undefined });
  const doing = (entries: Spec['steps']) =>
    entries.flatMap(Object.entries).map(([name, options]) => [name, lessDefaults(steps.get(name)?.options, options)]);
  return [
    reading(spec.input),
    spec.grouping_columns,
    doing(spec.steps),
    spec.checks.map((check) => lessDefaults(checkOptions, check)),
    outputsOf(spec).map((output) => lessDefaults(outputOptions, output)),
    ...(spec.sql === 'spark' ? [{ sql: spec.sql }] : []),
    ...(spec.tables ? [mapTables(spec, (table) => [reading(table), doing(table.steps)])] : []),
  ];
}
