import { z } from 'zod';
import { features, groupKeys } from '../options';
import { type Formula, tableStep } from '../table-step';

export const group = tableStep({
  summary: "Adds aggregates of each row's group",
  options: z.strictObject({
    by: groupKeys,
    features: features.describe('NAME: aggregate, such as count(person) or max(pay) - min(pay)'),
  }),
  async plan(options, table) {
    const keys = table.keys(options.by);
    const formulas: Formula[] = [];
    for (const text of Object.values(options.features)) formulas.push(await table.expression(text, { group: keys }));
    const fields = table.aggregate(keys, formulas);
    for (const [index, name] of Object.keys(options.features).entries()) table.name(fields[index], name);
  },
});
