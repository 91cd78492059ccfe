import { z } from 'zod';
import { isFloat, isNested, isNumber, typeName } from '../../duckdb/types';
import { SchemaError } from '../../errors';
import { columnList, groupKeys } from '../options';
import { statisticsFit } from '../statistics/statistics-fit';
import { type Measure, tableStep } from '../table-step';

export const impute = tableStep({
  summary: "Fills null and NaN with the group's exact median, or for categories its mode",
  options: z.strictObject({
    columns: columnList.optional().describe('The columns to fill; default all but the keys, lists and structs'),
    by: groupKeys,
  }),
  fit: statisticsFit({
    refits: true,
    unknown: ({ field }) => `the column "${field.name}" has no value to learn from, and stays as it is.`,
  }),
  plan(options, table) {
    const keys = table.keys(options.by);
    const named = options.columns?.map((name) => table.field(name));
    const fields = [...new Set(named ?? table.fields.filter((f) => !keys.includes(f) && !isNested(f.type)))];
    const nested = fields.find((field) => isNested(field.type));
    if (nested) {
      throw new SchemaError('wrong_type', `"${nested.name}" is ${typeName(nested.type)}, which has no median or mode.`);
    }
    const measures = fields.map((field): Measure => ({ field, statistic: isNumber(field.type) ? 'median' : 'mode' }));
    const fills = table.learn(keys, measures, true);
    for (const [index, field] of fields.entries()) {
      const [{ id, type }, fill] = [field, fills[index]];
      const known = isFloat(type) ? `CASE WHEN NOT isnan(${id}) THEN ${id} END` : id;
      table.name(table.compute(table.formula(`coalesce(${known}, ${fill.id}, ${id})`, type, [field])), field.name);
    }
  },
});
