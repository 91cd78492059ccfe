import { z } from 'zod';
import { findColumn } from '../../columns';
import { SchemaError } from '../../errors';
import { features, formulasOf, groupKeys, nameAll } from '../options';
import { tableStep } from '../table-step';

export const aggregate = tableStep({
  summary: 'Leaves one row for each group, with its keys and aggregates',
  options: z.strictObject({
    by: groupKeys,
    features: features.describe('NAME: aggregate, such as count(*) or sum(amount)'),
  }),
  async plan(options, table) {
    const [keys, names] = [table.keys(options.by), Object.keys(options.features)];
    const taken = names.find((name) => findColumn(keys, name));
    if (taken) throw new SchemaError('duplicate_column', `"${taken}" is a key, so give the feature another name`);
    const fields = table.total(keys, await formulasOf(options.features, table, { group: keys }));
    nameAll(names, fields, table);
    table.keep([...keys, ...names.map((name) => table.field(name))]);
  },
});
