import { z } from 'zod';
import { findColumn } from '../../columns';
import { columnList, features, groupKeys } from '../options';
import { type Formula, type Table, tableStep } from '../table-step';

const ORDER = /^(.+?)(?:\s+(asc|desc))?(?:\s+nulls\s+(first|last))?\s*$/is;

/** Nulls are the smallest values, as in Spark. */
async function sortKey(text: string, table: Table): Promise<string> {
  const [, key = text, direction = 'asc', nulls] = findColumn(table.fields, text) ? [] : (ORDER.exec(text) ?? []);
  const field = findColumn(table.fields, key) ?? table.compute(await table.expression(key));
  return `${field.id} ${direction} NULLS ${nulls ?? (direction.toLowerCase() === 'asc' ? 'first' : 'last')}`;
}

function bound(offset: number | null, unbounded: 'PRECEDING' | 'FOLLOWING'): string {
  if (offset === null) return `UNBOUNDED ${unbounded}`;
  return offset === 0 ? 'CURRENT ROW' : `${Math.abs(offset)} ${offset < 0 ? 'PRECEDING' : 'FOLLOWING'}`;
}

export const window = tableStep({
  summary: "Adds values from the rows before and after each row in its group's order",
  options: z.strictObject({
    by: groupKeys,
    order_by: columnList.default([]).describe('Columns or expressions, each with an optional asc, desc or nulls last'),
    rows: z
      .tuple([z.int().nullable(), z.int().nullable()])
      .refine(([from, to]) => from === null || to === null || from <= to, 'the frame ends before it starts')
      .optional()
      .describe('The frame: [-3, 0] is this row and the three before it; null is unbounded'),
    features: features.describe('NAME: window function or aggregate, such as lag(x, 4, 0) or x - avg(x)'),
  }),
  async plan(options, table) {
    const keys = table.keys(options.by);
    const order: string[] = [];
    for (const text of options.order_by) order.push(await sortKey(text, table));

    const partition = keys.length ? `PARTITION BY ${keys.map((key) => key.id).join(', ')}` : '';
    const [from, to] = options.rows ?? [null, order.length ? 0 : null];
    const frame = `ROWS BETWEEN ${bound(from, 'PRECEDING')} AND ${bound(to, 'FOLLOWING')}`;
    const clauses = {
      ranking: `${partition} ${order.length ? `ORDER BY ${order.join(', ')}` : ''}`,
      other: `${partition} ORDER BY ${[...order, table.position.id].join(', ')} ${frame}`,
    };
    const formulas: Formula[] = [];
    for (const text of Object.values(options.features))
      formulas.push(await table.expression(text, { window: clauses }));
    const fields = table.window(keys, formulas);
    for (const [index, name] of Object.keys(options.features).entries()) table.name(fields[index], name);
  },
});
