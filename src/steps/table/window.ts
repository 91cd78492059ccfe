import { z } from 'zod';
import { partitionOf } from '../../duckdb/sql';
import { SpecError } from '../../errors';
import { idsOf } from '../field';
import { features, formulasOf, groupKeys, nameAll } from '../options';
import { orderBy, sortKeys, sortSql } from '../sort-keys';
import { type Field, type SortKey, type Table, tableStep } from '../table-step';
import { clockFor, type Duration, offset } from '../times';

function bound(
  distance: number | null,
  unbounded: 'PRECEDING' | 'FOLLOWING',
  sql: (distance: number) => string = String,
): string {
  if (distance === null) return `UNBOUNDED ${unbounded}`;
  return distance === 0 ? 'CURRENT ROW' : `${sql(Math.abs(distance))} ${distance < 0 ? 'PRECEDING' : 'FOLLOWING'}`;
}

/**
 * A range as a frame of rows, whose bounds are counted for each row. A RANGE frame could not also be ordered by input
 * position, and `first`, `last` and `list` would then depend on the partitions.
 */
function rangeFrame(range: (Duration | null)[], { field, direction }: SortKey, keys: Field[], table: Table) {
  const clock = clockFor([field]);
  const order = sortSql({ field: clock.ticks(field, table), direction });
  const [from, to] = [Math.ceil, Math.floor].map((round, end) =>
    range[end] === null ? null : clock.span(range[end], round),
  );
  if (from !== null && to !== null && from > to) throw new SpecError('invalid_spec', 'the range ends before it starts');
  const sorted = `${partitionOf(idsOf(keys))} ORDER BY ${order}`;
  const count = (start: number | null) =>
    `count(*) OVER (${sorted} RANGE BETWEEN ${bound(start, 'PRECEDING', clock.sql)} AND ${bound(to, 'FOLLOWING', clock.sql)})`;
  const ahead = `${count(null)} - row_number() OVER (${sorted}, ${idsOf(table.order).join(', ')})`;
  const distances = [`${count(from)} - 1 - (${ahead})`, ahead].map((sql) => table.formula(sql, 'BIGINT'));
  const [before, after] = table.window(keys, distances);
  return { order: [order], frame: `ROWS BETWEEN ${before.id} PRECEDING AND ${after.id} FOLLOWING` };
}

export const window = tableStep({
  summary: "Adds values from the rows before and after each row in its group's order",
  options: z
    .strictObject({
      by: groupKeys,
      order_by: orderBy,
      rows: z
        .tuple([z.int().nullable(), z.int().nullable()])
        .refine(([from, to]) => from === null || to === null || from <= to, 'the frame ends before it starts')
        .optional()
        .describe('The frame: [-3, 0] is this row and the three before it; null is unbounded'),
      range: z
        .tuple([offset.nullable(), offset.nullable()])
        .optional()
        .describe('The frame by the value of order_by: [-30d, 0] is the last 30 days, both ends included'),
      features: features.describe('NAME: window function or aggregate, such as lag(x, 4, 0) or x - avg(x)'),
    })
    .refine(({ range, rows }) => !(range && rows), { error: 'give rows or range, not both', path: ['range'] })
    .refine(({ range, order_by }) => !range || order_by.length === 1, {
      error: 'range needs exactly one order_by',
      path: ['range'],
    }),
  async plan(options, table) {
    const [keys, sorted] = [table.keys(options.by), await sortKeys(options.order_by, table)];
    const [from, to] = options.rows ?? [null, sorted.length ? 0 : null];
    const { order, frame } = options.range
      ? rangeFrame(options.range, sorted[0], keys, table)
      : { order: sorted.map(sortSql), frame: `ROWS BETWEEN ${bound(from, 'PRECEDING')} AND ${bound(to, 'FOLLOWING')}` };
    const partition = partitionOf(idsOf(keys));
    const clauses = {
      ranking: `${partition} ${order.length ? `ORDER BY ${order.join(', ')}` : ''}`,
      other: `${partition} ORDER BY ${[...order, ...idsOf(table.order)].join(', ')} ${frame}`,
    };
    const formulas = await formulasOf(options.features, table, { window: clauses });
    nameAll(Object.keys(options.features), table.window(keys, formulas, options.range ? undefined : sorted), table);
  },
});
