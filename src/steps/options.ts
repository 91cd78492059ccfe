import { z } from 'zod';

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
