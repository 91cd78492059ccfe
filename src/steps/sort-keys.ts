import { findColumn } from '../columns';
import { columnList } from './options';
import type { SortKey, Table } from './table-step';

const ORDER = /^(.+?)(?:\s+(asc|desc))?(?:\s+nulls\s+(first|last))?\s*$/is;

export const orderBy = columnList
  .default([])
  .describe('Columns or expressions, each with an optional asc, desc or nulls last');

/** The keys that a step's `order_by` asks for. Nulls are the smallest values, as in Spark. */
export async function sortKeys(texts: readonly string[], table: Table): Promise<SortKey[]> {
  const keys: SortKey[] = [];
  for (const text of texts) {
    const [, key = text, direction = 'asc', nulls] = findColumn(table.fields, text) ? [] : (ORDER.exec(text) ?? []);
    const field = findColumn(table.fields, key) ?? table.compute(await table.expression(key));
    keys.push({
      field,
      direction: `${direction} NULLS ${nulls ?? (direction.toLowerCase() === 'asc' ? 'first' : 'last')}`,
    });
  }
  return keys;
}

export const sortSql = ({ field, direction }: SortKey): string => `${field.id} ${direction}`;
