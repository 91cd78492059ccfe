import { z } from 'zod';
import { partitionOf } from '../../../duckdb/sql';
import { idsOf } from '../../field';
import { match } from '../../joins/match-rows';
import { columnOf, keysOf } from '../../joins/sides';
import { columnList, columnName } from '../../options';
import { orderBy, sortKeys, sortSql } from '../../sort-keys';
import { type Field, type SortKey, type Table, tableStep } from '../../table-step';
import { rowHash } from '../row-hash';
import { nearCopies, sign, signed } from './near-copies';
import { operators } from './operators';

const options = z
  .strictObject({
    by: columnList
      .optional()
      .describe('Rows that are equal here are duplicates; default all columns. With near: compares only such rows'),
    near: columnName
      .optional()
      .describe('Texts of this column are duplicates if they share most of their five-word runs'),
    threshold: z.number().gt(0).max(1).optional().describe('With near: the least Jaccard similarity; default 0.8'),
    order_by: orderBy.describe("A cluster's first row in this order is kept; default input order"),
    as: columnName.optional().describe('Keeps every row, and writes a number that the rows of a cluster share'),
    against: z
      .string()
      .min(1)
      .optional()
      .describe("Also drops rows that duplicate a row of this one of the spec's tables"),
  })
  .refine(({ near, threshold }) => near !== undefined || threshold === undefined, {
    error: 'this needs `near`',
    path: ['threshold'],
  })
  .refine(({ near, by }) => near !== undefined || by?.length !== 0, {
    error: 'expected at least one column',
    path: ['by'],
  });

type Options = z.output<typeof options>;

/** Each row's place, from 1, among those with its keys. */
function placeAmong(keys: readonly Field[], order: readonly SortKey[], table: Table): Field {
  const sql = `row_number() OVER (${partitionOf(idsOf(keys))} ORDER BY ${[...order.map(sortSql), ...idsOf(table.order)].join(', ')})`;
  return table.window(keys, [{ ...table.formula(sql, 'BIGINT'), placed: [{ name: 'row_number' }] }], order)[0];
}

const keepWhere = (table: Table, sql: string) => table.filter(table.formula(sql, 'BOOLEAN'));

function exactly({ by, as, against }: Options, order: SortKey[], table: Table, other: Table | undefined): void {
  const keys = [...new Set(by?.map((name) => table.field(name)) ?? table.fields)];
  if (other) {
    const both = keysOf({ by: keys.map(({ name }) => name), table: against }, table, other);
    match(table, other, { type: 'anti', keys: both, nullsMatch: true });
  }
  if (as) table.name(table.compute(table.formula(`(${rowHash(keys, 'cluster')} >> 1)::BIGINT`, 'BIGINT')), as);
  else keepWhere(table, `${placeAmong(keys, order, table).id} = 1`);
}

/** Texts stay where they are. Only signatures and row positions are shuffled, and the verdicts are joined back. */
function nearly(options: Options & { near: string }, order: SortKey[], table: Table, other: Table | undefined): void {
  const { by = [], near, threshold = 0.8, as, against } = options;
  const keys = other
    ? keysOf({ by, table: against }, table, other)
    : { own: by.map((name) => table.field(name)), other: [] };
  const own = signed(table, table.field(near), keys.own, threshold);
  const clustersOf = nearCopies(
    own,
    other && signed(other, columnOf(other, near, against), keys.other, threshold),
    threshold,
  );
  const [side, sameRow] = [table.branch(), { own: [...table.order], other: [...table.order] }];
  keepWhere(side, `${own.id.id} IS ${as ? '' : 'NOT'} NULL`);

  if (!as) {
    const { cluster, barred } = clustersOf(side);
    keepWhere(side, `${placeAmong([cluster], order, side).id} > 1 OR ${barred}`);
    match(table, side, { type: 'anti', keys: sameRow, narrow: true });
    return;
  }
  // Rows with no words are clusters of their own, numbered -1, -2, … in input order.
  const [alone] = match(table, side, { type: 'left', keys: sameRow, copies: [placeAmong([], [], side)], narrow: true });
  const { cluster, barred } = clustersOf(table);
  if (other) keepWhere(table, `NOT ${barred}`);
  table.name(table.compute(table.formula(`coalesce(${cluster.id}, -${alone.id})`, 'BIGINT')), as);
}

export const dedupe = tableStep({
  summary: 'Drops rows that repeat another, exactly or nearly, or numbers their clusters',
  options,
  operators,
  kernels: { sign },
  async plan(options, table) {
    const { near, as, against } = options;
    if (table.serving) {
      if (as) table.name(table.compute(table.formula('NULL::BIGINT', 'BIGINT')), as);
      return;
    }
    const other = against === undefined ? undefined : await table.otherIfPresent(against);
    if (against && !other) table.warn(`the table "${against}" does not exist yet, so it counts as empty.`);
    const order = await sortKeys(options.order_by, table);
    if (near === undefined) exactly(options, order, table, other);
    else nearly({ ...options, near }, order, table, other);
  },
});
