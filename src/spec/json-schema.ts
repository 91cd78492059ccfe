import { z } from 'zod';
import { builtInSteps } from '../steps/built-in-steps';
import { specSchema, tableOptions } from './spec-schema';

/** The spec as JSON Schema, for editors. A step that it does not know may be a plugin's, and passes. */
export function specJsonSchema(): object {
  const known = Object.entries(builtInSteps).map(([name, step]) => [
    name,
    step.options.nullish().describe(step.summary),
  ]);
  const step = z.looseObject(Object.fromEntries(known)).meta({ minProperties: 1, maxProperties: 1 });
  const steps = z
    .array(z.union([step, z.string()]))
    .optional()
    .describe(specSchema.shape.steps.description ?? '');
  const tables = z
    .record(z.string(), z.strictObject({ ...tableOptions.shape, steps }))
    .optional()
    .describe(specSchema.shape.tables.description ?? '');
  const schema = z.strictObject({ ...specSchema.shape, tables, steps }).meta({ title: 'Atlas spec' });
  return z.toJSONSchema(schema, { io: 'input', target: 'draft-7', unrepresentable: 'any' });
}
