import { features, formulasOf } from '../options';
import { tableStep } from '../table-step';

export const derive = tableStep({
  summary: 'Adds columns from SQL expressions, in order, each seeing those before it',
  options: features,
  async plan(columns, table) {
    for (const [name, text] of Object.entries(columns)) {
      const [formula] = await formulasOf({ [name]: text }, table);
      table.name(table.compute(formula), name);
    }
  },
});
