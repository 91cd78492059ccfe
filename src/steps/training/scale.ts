import { z } from 'zod';
import { DataError } from '../../errors';
import type { Doubles } from '../../text/batch/batch';
import { fitter, type MergeContext } from '../fitter';
import { mergeEach, type Parts } from '../parts';
import { asDouble } from '../query-tools';
import { momentSums, momentsOf } from '../statistics/moments';
import { cutPoints } from '../statistics/quantiles';
import { tableStep } from '../table-step';
import { columnsOf, eachColumn, finiteValues, forEachColumn, writeEach } from './columns';

const method = z.enum(['standard', 'minmax', 'robust']);
type Method = z.output<typeof method>;

/** A value becomes (value - center) / spread, or `constant` where the spread is 0. Null where nothing was learnt. */
const scaling = z.object({ center: z.number(), spread: z.number(), constant: z.number() }).nullable();

async function scalingOf(
  method: Method,
  parts: Parts,
  place: number,
  { db }: MergeContext,
): Promise<z.output<typeof scaling>> {
  if (method === 'robust') {
    const [q1, median, q3] = await cutPoints(parts, place, 4, db);
    return median === undefined ? null : { center: median, spread: q3 - q1 || 1, constant: 0 };
  }
  const moments = await momentsOf(`FROM ${await parts.whole()} WHERE place = ${place}`, db);
  if (!moments) return null;
  if (method === 'standard') return { center: moments.mean, spread: moments.deviation, constant: 0 };
  return { center: moments.least, spread: moments.most - moments.least, constant: 0.5 };
}

const fit = fitter<{ method: Method }, { columns: z.output<typeof scaling>[] }>({
  state: z.object({ columns: z.array(scaling) }),
  needsRows: true,
  aggregate: ({ params, inputs }, rows) =>
    forEachColumn(inputs, (column) =>
      params.method === 'robust' ? finiteValues(column, rows) : momentSums(finiteValues(column, rows)),
    ),
  async merge({ params, inputs }, parts, context) {
    const columns = await mergeEach(inputs, async ({ name }, place) => {
      const learnt = await scalingOf(params.method, parts, place, context);
      if (!learnt) context.warn(`the column "${name}" has no value to learn from, so it is not scaled.`);
      if (learnt && !Number.isFinite(learnt.spread)) {
        throw new DataError(
          'out_of_range',
          `the values of "${name}" lie too far apart to be scaled. Clip them with outliers first.`,
        );
      }
      return learnt;
    });
    return { columns };
  },
  apply: ({ inputs }, { columns }, { call }) =>
    inputs.map(({ id }, place) => {
      const { center, spread, constant } = columns[place] ?? { center: 0, spread: 1, constant: 0 };
      return call([asDouble(id)], 'double', ([input]) => {
        const { count, valid, values } = input as Doubles;
        const scaled = new Float64Array(count);
        for (let row = 0; row < count; row++) {
          scaled[row] = spread === 0 && !Number.isNaN(values[row]) ? constant : (values[row] - center) / spread;
        }
        return { kind: 'double', count, valid, values: scaled };
      });
    }),
});

export const scale = tableStep({
  summary: 'Brings numbers to a common scale, fitted on the training rows',
  options: z.strictObject({
    ...eachColumn,
    method: method
      .default('standard')
      .describe('By mean and deviation, to the range 0 to 1, or by median and quartiles'),
  }),
  fit,
  plan(options, table) {
    const inputs = columnsOf(options, 'number', table);
    const results = table.fit({
      params: { method: options.method },
      inputs,
      writes: inputs.map(() => ({ type: 'DOUBLE' })),
    });
    writeEach(options, inputs, results, table);
  },
});
