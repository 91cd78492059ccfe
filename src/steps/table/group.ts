import { z } from 'zod';
import { features, formulasOf, groupKeys, nameAll } from '../options';
import { tableStep } from '../table-step';

export const group = tableStep({
  summary: "Adds aggregates of each row's group",
  options: z.strictObject({
    by: groupKeys,
    features: features.describe('NAME: aggregate, such as count(person) or max(pay) - min(pay)'),
  }),
  async plan(options, table) {
    const keys = table.keys(options.by);
    const split = table.splitColumn;
    if (split && !keys.some(({ id }) => id === split.id)) {
      table.warn(
        'its groups span the splits, so test rows reach training rows. Add the split to `by`, or use target_encode or ' +
          'scale, which learn from the training rows alone.',
      );
    }
    const formulas = await formulasOf(options.features, table, { group: keys });
    nameAll(Object.keys(options.features), table.aggregate(keys, formulas), table);
  },
});
