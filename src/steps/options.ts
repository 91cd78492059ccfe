import { z } from 'zod';
import type { Field, Formula, Table } from './table-step';

export const columnName = z.string().min(1);

/** A list of columns; one name alone will do. */
export const columnList = z.union([z.array(columnName), columnName.transform((name) => [name])]);

export const reads = (fallback: string) => columnName.default(fallback).describe('The column to read');

export const writes = (fallback: string) => columnName.default(fallback).describe('The column to write');

/** `as` for a step with several outputs: new names for some of them. */
export function renames<Name extends string>(names: readonly Name[]) {
  const shape = Object.fromEntries(names.map((name) => [name, columnName.optional()]));
  return z
    .strictObject(shape as Record<Name, z.ZodOptional<typeof columnName>>)
    .optional()
    .describe('New names for some of the columns written');
}

/** DuckDB SQL. YAML reads `1` and `true` as other things than text, but they are expressions too. */
export const expression = z.union([z.string().min(1), z.union([z.number(), z.boolean()]).transform(String)]);

/** New columns by name. */
export const features = z
  .record(columnName, expression)
  .refine((named) => Object.keys(named).length > 0, 'expected at least one NAME: expression');

/** Each of a step's named expressions as a formula. */
export async function formulasOf(
  named: Record<string, string>,
  table: Table,
  over?: Parameters<Table['expression']>[1],
): Promise<Formula[]> {
  const formulas: Formula[] = [];
  for (const [entry, text] of Object.entries(named)) formulas.push({ ...(await table.expression(text, over)), entry });
  return formulas;
}

export function nameAll(names: readonly string[], fields: readonly Field[], table: Table): void {
  for (const [index, name] of names.entries()) table.name(fields[index], name);
}

export const groupKeys = columnList
  .default([])
  .describe("The columns that form a group, after the spec's grouping_columns");
