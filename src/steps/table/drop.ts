import { columnList } from '../options';
import { tableStep } from '../table-step';

export const drop = tableStep({
  summary: 'Removes these columns',
  options: columnList,
  plan(names, table) {
    const dropped = names.map((name) => table.field(name));
    table.keep(table.fields.filter((field) => !dropped.includes(field)));
  },
});
