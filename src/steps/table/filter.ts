import { expression } from '../options';
import { tableStep } from '../table-step';

export const filter = tableStep({
  summary: 'Keeps the rows for which an SQL expression is true',
  options: expression,
  async plan(condition, table) {
    table.filter(await table.expression(condition));
  },
});
