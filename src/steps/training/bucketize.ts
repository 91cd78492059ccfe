import { z } from 'zod';
import type { Doubles, Ints } from '../../text/batch/batch';
import { fitter } from '../fitter';
import { rowStep } from '../kernel-step';
import { mergeEach } from '../parts';
import { asDouble } from '../query-tools';
import { cutPoints } from '../statistics/quantiles';
import { tableStep } from '../table-step';
import { columnsOf, doubleOf, eachColumn, finiteValues, forEachColumn, writeEach } from './columns';

/** How many of the ascending `edges` each value has reached. */
function bucketsOf({ count, valid, values }: Doubles, edges: readonly number[]): Ints {
  const [buckets, known] = [new Int32Array(count), new Uint8Array(count)];
  for (let row = 0; row < count; row++) {
    let [low, high] = [0, edges.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (values[row] < edges[middle]) high = middle;
      else low = middle + 1;
    }
    buckets[row] = low;
    known[row] = valid?.[row] === 0 || Number.isNaN(values[row]) ? 0 : 1;
  }
  return { kind: 'int', count, valid: known, values: buckets };
}

const bySplits = rowStep({
  summary: 'Numbers the range between splits that a value lies in',
  options: z.object({ splits: z.array(z.number()) }),
  columns: () => ({ reads: [{ name: '', kind: 'double' }], writes: [{ name: '', kind: 'int' }] }),
  open:
    ({ splits }) =>
    ([values]) => [bucketsOf(values as Doubles, splits)],
});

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
    const edges = await mergeEach(inputs, async ({ name }, place) => {
      const points = await cutPoints(parts, place, params.buckets, db);
      if (points.length === 0) warn(`the column "${name}" has no value to learn from, so it has one bucket.`);
      return [...new Set(points)];
    });
    return { edges };
  },
  apply: ({ inputs }, { edges }, { call }) =>
    inputs.map(({ id }, place) =>
      call([asDouble(id)], 'int', ([values]) => bucketsOf(values as Doubles, edges[place])),
    ),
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
  kernels: { bySplits },
  plan(options, table) {
    const [{ splits, buckets }, inputs] = [options, columnsOf(options, 'number', table)];
    const results = splits
      ? inputs.map((column) => table.run('bySplits', { splits }, [doubleOf(column, table)])[0])
      : table.fit({ params: { buckets }, inputs, writes: inputs.map(() => ({ type: 'INTEGER' })) });
    writeEach(options, inputs, results, table);
  },
});
