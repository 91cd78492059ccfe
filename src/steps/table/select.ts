import { columnList } from '../options';
import { tableStep } from '../table-step';

export const select = tableStep({
  summary: 'Keeps these columns, in this order',
  options: columnList,
  plan: (names, table) => table.keep(names.map((name) => table.field(name))),
});
