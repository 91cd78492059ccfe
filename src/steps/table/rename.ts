import { z } from 'zod';
import { foldName, INTERNAL_PREFIX } from '../../columns';
import { SchemaError } from '../../errors';
import { columnName } from '../options';
import { tableStep } from '../table-step';

export const rename = tableStep({
  summary: 'Renames columns, all at once',
  options: z
    .record(columnName, columnName)
    .refine((names) => Object.keys(names).length > 0, 'expected at least one OLD: NEW'),
  plan(names, table) {
    const changes = new Map(Object.entries(names).map(([old, name]) => [table.field(old), name]));
    const fields = table.fields.map((field) => ({ ...field, name: changes.get(field) ?? field.name }));
    for (const name of changes.values()) {
      if (foldName(name).startsWith(INTERNAL_PREFIX)) {
        throw new SchemaError('reserved_name', `names that start with ${INTERNAL_PREFIX} are Atlas's own`);
      }
      if (fields.filter((field) => foldName(field.name) === foldName(name)).length > 1) {
        throw new SchemaError('duplicate_column', `two columns would be named "${name}". Drop or rename the other one`);
      }
    }
    table.keep(fields);
  },
});
