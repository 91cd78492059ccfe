import { z } from 'zod';
import { requireColumn } from '../../columns';
import { isFloat, isInteger, isNumber, isTime, typeName } from '../../duckdb/types';
import { SchemaError } from '../../errors';
import { columnList, columnName } from '../options';
import type { Field, Table } from '../table-step';
import { type Clock, clockFor } from '../times';

/** The options that say which rows of another table belong to a row. */
export const matching = {
  by: z
    .union([columnList, z.record(columnName, columnName)])
    .default([])
    .describe("Columns that both sides have, or a map from this table's to the other's"),
  table_time: columnName.optional().describe("The other table's time; default the same name as `time`"),
  known_at: columnName.optional().describe("When the other table's row was written. It is not seen before then"),
  broadcast: z
    .boolean()
    .optional()
    .describe('Sends the other table whole to each task, or shuffles it; default by its size'),
};

type Matching = z.output<z.ZodObject<typeof matching>> & { table?: string };

export const columnOf = (other: Table, name: string, table: string | undefined): Field =>
  requireColumn(other.fields, name, table === undefined ? 'it' : `in the table "${table}", it`);

/** A type in which equal values of both types, and only those, are equal and hash alike. */
function commonType(one: string, other: string): string | undefined {
  if (one === other) return one;
  if (isTime(one) && isTime(other)) return 'TIMESTAMP';
  if (!isNumber(one) || !isNumber(other)) return undefined;
  if (isFloat(one) || isFloat(other)) return 'DOUBLE';
  if ([one, other].every((type) => isInteger(type) && type !== 'UBIGINT')) return 'BIGINT';
  return `DECIMAL(38,${Math.max(...[one, other].map((type) => Number(/, ?(\d+)/.exec(type)?.[1] ?? 0)))})`;
}

/** A key in another type. A value that this type cannot hold exactly equals nothing on the other side, so it is null. */
function keyAs(field: Field, type: string, table: Table): Field {
  if (field.type === type) return field;
  const cast = `TRY_CAST(${field.id} AS ${type})`;
  const mayRound = type === 'DOUBLE' && isInteger(field.type);
  return table.compute(
    table.formula(mayRound ? `CASE WHEN ${cast}::HUGEINT = ${field.id} THEN ${cast} END` : cast, type),
  );
}

export interface Keys {
  own: Field[];
  other: Field[];
  /** The other table's columns that they are made of. */
  columns: Field[];
}

/** The keys of both sides, in types that they share. */
export function keysOf({ by, table: name }: Pick<Matching, 'by' | 'table'>, table: Table, other: Table): Keys {
  const pairs = Array.isArray(by) ? by.map((column) => [column, column]) : Object.entries(by);
  const keys: Keys = { own: [], other: [], columns: [] };
  for (const [ours, theirs] of pairs) {
    const [left, right] = [table.field(ours), columnOf(other, theirs, name)];
    const type = commonType(left.type, right.type);
    if (!type) {
      throw new SchemaError(
        'wrong_type',
        `the key "${left.name}" is ${typeName(left.type)}, but "${right.name}" of the table "${name}" is ` +
          `${typeName(right.type)}. Give them one type with schema or derive`,
      );
    }
    keys.own.push(keyAs(left, type, table));
    keys.other.push(keyAs(right, type, other));
    keys.columns.push(right);
  }
  return keys;
}

/** Both sides' times as ticks of one clock. */
export interface Times {
  clock: Clock;
  own: Field;
  other: Field;
  known?: Field;
}

export function timesOf(options: Matching & { time: string }, table: Table, other: Table): Times {
  const { time, table_time = time, known_at, table: name } = options;
  const [own, theirs] = [table.field(time), columnOf(other, table_time, name)];
  const known = known_at === undefined ? undefined : columnOf(other, known_at, name);
  const clock = clockFor([own, theirs, ...(known ? [known] : [])]);
  return {
    clock,
    own: clock.ticks(own, table),
    other: clock.ticks(theirs, other),
    known: known && clock.ticks(known, other),
  };
}

/** SQL that is true where the keys of `l` equal those of `r`. */
export const keysMatch = (own: readonly string[], other: readonly string[], equals = '='): string =>
  own.map((id, index) => `l.${id} ${equals} r.${other[index]}`).join(' AND ') || 'true';

export const noneNull = (ids: readonly (string | undefined)[]): string =>
  ids.flatMap((id) => (id ? `${id} IS NOT NULL` : [])).join(' AND ') || 'true';
