import { z } from 'zod';
import { columnList, columnName, writes } from '../options';
import { type Field, tableStep } from '../table-step';
import { rowHash } from './row-hash';

/** A number in [0, 1). */
const draw = (keys: readonly Field[], seed: number) => `(${rowHash(keys, seed)} >> 11)::DOUBLE / 9007199254740992`;

export const split = tableStep({
  summary: 'Assigns each row to train, validation or test; later steps learn from the first alone',
  options: z.strictObject({
    weights: z
      .record(z.string().min(1), z.number().nonnegative())
      .refine((weights) => Object.values(weights).some((weight) => weight > 0), 'expected a weight above 0')
      .default({ train: 0.7, validation: 0.15, test: 0.15 })
      .describe('The share of each split; they need not add up to 1'),
    seed: z.int().default(42).describe('Another seed gives another split'),
    key: columnList
      .refine((names) => names.length > 0, 'expected at least one column')
      .optional()
      .describe('The columns that decide; default all'),
    stratify: columnName.optional().describe('Splits each class of this column in proportion'),
    as: writes('split'),
  }),
  plan(options, table) {
    const keys = options.key?.map((name) => table.field(name)) ?? table.fields;
    let place = table.compute(table.formula(draw(keys, options.seed), 'DOUBLE'));
    if (options.stratify) {
      const label = table.field(options.stratify);
      const ordered = `PARTITION BY ${label.id} ORDER BY ${place.id}, ${table.order.map(({ id }) => id).join(', ')}`;
      const whole = `${ordered} ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING`;
      const sql = `(row_number() OVER (${ordered}) - 0.5::DOUBLE) / count(*) OVER (${whole})`;
      [place] = table.window([label], [table.formula(sql, 'DOUBLE')]);
    }
    const weights = Object.values(options.weights);
    const sumUpTo = (last: number) => weights.slice(0, last + 1).reduce((sum, weight) => sum + weight);
    const cases = weights.map(
      (_, i) => `WHEN ${place.id} < '${sumUpTo(i) / sumUpTo(weights.length)}'::DOUBLE THEN ${i}`,
    );
    const index = table.compute(table.formula(`CASE ${cases.join(' ')} END`, 'INTEGER'));
    table.split(index, Object.keys(options.weights), options.as);
  },
});
