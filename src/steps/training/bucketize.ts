import { z } from 'zod';
import { doubleLiteral } from '../../duckdb/sql';
import { fitter } from '../fitter';
import { cutPoints } from '../statistics/overall-statistics';
import { type Field, tableStep } from '../table-step';
import { columnsOf, eachColumn, finiteValues, forEachColumn, writeEach } from './columns';

/** How many of the ascending `edges` a value has reached, by halving. */
function bucketOf({ id }: Field, edges: readonly number[]): string {
  function among(low: number, high: number): string {
    const middle = (low + high) >> 1;
    if (low === high) return String(low);
    return `CASE WHEN ${id}::DOUBLE < ${doubleLiteral(edges[middle])} THEN ${among(low, middle)} ELSE ${among(middle + 1, high)} END`;
  }
  return `CASE WHEN NOT isnan(${id}::DOUBLE) THEN (${among(0, edges.length)})::INTEGER END`;
}

const ascending = z
  .array(z.number())
  .refine(
    (edges) => edges.every((edge, index) => index === 0 || edge > edges[index - 1]),
    'expected numbers in rising order, each once',
  );

const fit = fitter<{ buckets: number }, { edges: number[][] }>({
  state: z.object({ edges: z.array(ascending) }),
  needsRows: true,
  aggregate: ({ inputs }, rows) => forEachColumn(inputs, (column) => finiteValues(column, rows)),
  async merge({ params, inputs }, parts, { db, warn }) {
    const edges: number[][] = [];
    for (const [place, { name }] of inputs.entries()) {
      edges.push([...new Set(await cutPoints(`SELECT v FROM ${parts} WHERE place = ${place}`, params.buckets, db))]);
      if (edges[place].length === 0) warn(`the column "${name}" has no value to learn from, so it has one bucket.`);
    }
    return { edges };
  },
  apply: ({ inputs }, { edges }) => inputs.map((column, place) => bucketOf(column, edges[place])),
});

export const bucketize = tableStep({
  summary: 'Numbers the range that a value lies in: between given splits, or between quantiles of the training rows',
  options: z
    .strictObject({
      ...eachColumn,
      splits: ascending.min(1).optional().describe('[10, 100] gives 0 below 10, 1 from 10, and 2 from 100'),
      buckets: z.int().min(2).max(10_000).optional().describe('So many buckets with about as many training rows each'),
    })
    .refine(({ splits, buckets }) => !splits !== !buckets, 'expected either splits or buckets'),
  fit,
  plan(options, table) {
    const [{ splits, buckets }, inputs] = [options, columnsOf(options, 'number', table)];
    const results = splits
      ? inputs.map((column) => table.compute(table.formula(bucketOf(column, splits), 'INTEGER')))
      : table.fit({ params: { buckets }, inputs, writes: inputs.map(() => ({ type: 'INTEGER' })) });
    writeEach(options, inputs, results, table);
  },
});
