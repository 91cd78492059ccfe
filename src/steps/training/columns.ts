import { z } from 'zod';
import { isNested, isNumber, typeName } from '../../duckdb/types';
import { SchemaError } from '../../errors';
import { columnList, nameAll } from '../options';
import { asDouble } from '../query-tools';
import type { Field, Table } from '../table-step';

export const someColumns = columnList.refine((names) => names.length > 0, 'expected at least one column');

/** The options of a step that turns each of some columns into one other. */
export const eachColumn = {
  columns: someColumns.describe('The columns to change'),
  suffix: z.string().min(1).optional().describe('Adds new columns, named with this ending, and leaves the old ones'),
};

type EachColumn = z.output<z.ZodObject<typeof eachColumn>>;

const KINDS = {
  number: {
    fits: (type: string) => isNumber(type) || type === 'BOOLEAN',
    wanted: 'a number. Use index or one_hot for levels, or convert it with derive',
  },
  level: { fits: (type: string) => !isNested(type), wanted: 'a single value' },
};

/** The columns that the options name, which must be of one kind. */
export function columnsOf({ columns }: EachColumn, kind: keyof typeof KINDS, table: Table): Field[] {
  const fields = [...new Set(columns.map((name) => table.field(name)))];
  const odd = fields.find(({ type }) => !KINDS[kind].fits(type));
  if (odd)
    throw new SchemaError('wrong_type', `"${odd.name}" is ${typeName(odd.type)}, but must be ${KINDS[kind].wanted}`);
  return fields;
}

/** Puts each of the `results` in place of its column, or beside it. */
export function writeEach(
  { suffix = '' }: EachColumn,
  columns: readonly Field[],
  results: readonly Field[],
  table: Table,
): void {
  nameAll(
    columns.map(({ name }) => name + suffix),
    results,
    table,
  );
}

/** A column's finite values as `v`, from a table expression. */
export const finiteValues = ({ id }: Field, rows: string): string =>
  `SELECT ${id}::DOUBLE AS v FROM ${rows} WHERE isfinite(v)`;

/** One query for all columns of a fit. Each row says in `place` which column it is about. */
export const forEachColumn = (columns: readonly Field[], query: (column: Field) => string): string =>
  columns.map((column, place) => `SELECT ${place} AS place, * FROM (${query(column)})`).join(' UNION ALL ');

export const doubleOf = (field: Field, table: Table): Field =>
  field.type === 'DOUBLE' ? field : table.compute(table.formula(asDouble(field.id).sql, 'DOUBLE'));
