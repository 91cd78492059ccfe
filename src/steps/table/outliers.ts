import { z } from 'zod';
import { isInteger, isNumber, typeName } from '../../duckdb/types';
import { SchemaError } from '../../errors';
import { columnList, groupKeys } from '../options';
import { statisticsFit } from '../statistics/statistics-fit';
import { ROUNDING } from '../statistics/statistics-sql';
import { type Field, type Statistic, tableStep } from '../table-step';

interface Method {
  factor: number;
  statistics: [Statistic, Statistic];
  bounds(first: string, second: string, factor: string): [low: string, high: string];
}

const METHODS: Record<'iqr' | 'zscore', Method> = {
  iqr: {
    factor: 1.5,
    statistics: ['q1', 'q3'],
    bounds: (q1, q3, factor) => [`${q1} - ${factor} * (${q3} - ${q1})`, `${q3} + ${factor} * (${q3} - ${q1})`],
  },
  zscore: {
    factor: 3,
    statistics: ['mean', 'stddev'],
    bounds: (mean, stddev, factor) => [`${mean} - ${factor} * ${stddev}`, `${mean} + ${factor} * ${stddev}`],
  },
};

/** A column keeps its type, so an integer is clipped to the nearest one inside the bounds. */
function clipped({ id, type }: Field, low: string, high: string): string {
  const [least, most] = isInteger(type) ? [`ceil(${low})`, `floor(${high})`] : [low, high];
  return `CAST(CASE WHEN ${id} < ${low} THEN ${least} ELSE ${most} END AS ${type})`;
}

export const outliers = tableStep({
  summary: "Drops, clips or blanks values that lie far outside their group's",
  options: z.strictObject({
    columns: columnList.optional().describe('The columns to test; default all numbers but the keys'),
    by: groupKeys,
    method: z.enum(['iqr', 'zscore']).default('iqr').describe('Bounds from the quartiles, or from the mean'),
    factor: z.number().nonnegative().optional().describe('Interquartile ranges (1.5) or standard deviations (3)'),
    action: z
      .preprocess((action: 'drop' | 'clip' | 'null' | null) => action ?? 'null', z.enum(['drop', 'clip', 'null']))
      .default('drop')
      .describe('Drops the row, moves the value to the bound, or makes it null'),
  }),
  fit: statisticsFit({
    refits: true,
    unknown: ({ field, statistic }) =>
      statistic === 'stddev'
        ? undefined
        : `the column "${field.name}" has no value to learn from, so it has no outliers.`,
  }),
  plan(options, table) {
    const keys = table.keys(options.by);
    const named = options.columns?.map((name) => table.field(name));
    const fields = [...new Set(named ?? table.fields.filter((field) => !keys.includes(field) && isNumber(field.type)))];
    const other = fields.find((field) => !isNumber(field.type));
    if (other) throw new SchemaError('wrong_type', `"${other.name}" is ${typeName(other.type)}, but must be a number.`);

    const method = METHODS[options.method];
    const measures = fields.flatMap((field) => method.statistics.map((statistic) => ({ field, statistic })));
    const learnt = table.learn(keys, measures, false);
    const factor = `${options.factor ?? method.factor}::DOUBLE`;
    const tests = fields.map((field, index) => {
      const [low, high] = method.bounds(learnt[2 * index].id, learnt[2 * index + 1].id, factor);
      const value = `${field.id}::DOUBLE`;
      // A mean is rounded, and the deviation of values that are nearly equal may be less than that.
      const slack = options.method === 'zscore' ? `abs(${learnt[2 * index].id}) * ${ROUNDING}` : '0';
      const outside = `coalesce(NOT isnan(${value}) AND (${value} < ${low} - ${slack} OR ${value} > ${high} + ${slack}), false)`;
      return { field, outside, replacement: options.action === 'clip' ? clipped(field, low, high) : 'NULL' };
    });

    if (options.action === 'drop') {
      table.filter(table.formula(`NOT (${tests.map((test) => test.outside).join(' OR ') || 'false'})`, 'BOOLEAN'));
      return;
    }
    for (const { field, outside, replacement } of tests) {
      const sql = `CASE WHEN ${outside} THEN ${replacement} ELSE ${field.id} END`;
      table.name(table.compute(table.formula(sql, field.type)), field.name);
    }
  },
});
