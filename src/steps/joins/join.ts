import { z } from 'zod';
import { foldName } from '../../columns';
import { SchemaError } from '../../errors';
import { columnList, columnName, nameAll } from '../options';
import { type Field, type Table, tableStep } from '../table-step';
import { duration } from '../times';
import { match, matchRows } from './match-rows';
import { columnOf, type Keys, keysOf, matching, timesOf } from './sides';

const options = z
  .strictObject({
    table: z.string().min(1).describe("One of the spec's tables"),
    ...matching,
    type: z
      .enum(['left', 'inner', 'semi', 'anti'])
      .default('left')
      .describe('Which rows stay; semi and anti add no columns'),
    columns: columnList.optional().describe("The other table's columns to add; default all but the keys"),
    prefix: z.string().default('').describe('Goes before the name of each added column'),
    many: z.boolean().default(false).describe('Gives a row for each match, where a repeated key would fail the run'),
    time: columnName.optional().describe('Takes the latest row of the other table at or before this time'),
    within: duration.optional().describe('With time: ignores rows that are older than this'),
  })
  .superRefine((join, context) => {
    const refuse = (option: string, message: string) => context.addIssue({ code: 'custom', path: [option], message });
    if (join.time === undefined) {
      if (Object.keys(join.by).length === 0) refuse('by', 'expected at least one column');
      for (const option of ['table_time', 'known_at', 'within'] as const) {
        if (join[option] !== undefined) refuse(option, 'this needs `time`');
      }
    } else if (join.many) refuse('many', 'a join with `time` takes one row, the latest');
    if (addsNothing(join) && join.columns?.length) refuse('columns', `a ${join.type} join adds no columns`);
  });

type Options = z.output<typeof options>;

const addsNothing = ({ type }: { type: string }) => type === 'semi' || type === 'anti';

function copiesOf(join: Options, keys: Keys, table: Table, other: Table): Field[] {
  if (addsNothing(join)) return [];
  const named = join.columns?.map((name) => columnOf(other, name, join.table));
  // A time that both sides call the same is a key of sorts.
  const isSharedTime = ({ name }: Field) =>
    !join.prefix &&
    [join.time, join.table_time ?? join.time].every((time) => time && foldName(time) === foldName(name));
  const copies = [
    ...new Set(named ?? other.fields.filter((field) => !keys.columns.includes(field) && !isSharedTime(field))),
  ];
  const own = new Set(table.fields.map(({ name }) => foldName(name)));
  const both = copies.map(({ name }) => join.prefix + name).filter((name) => own.has(foldName(name)));
  if (both.length === 0) return copies;
  throw new SchemaError(
    'duplicate_column',
    `both sides have ${both
      .slice(0, 10)
      .map((name) => `"${name}"`)
      .join(', ')}. ` + `Give the columns of "${join.table}" a prefix, or choose among them with \`columns\``,
  );
}

export const join = tableStep({
  summary: 'Adds the columns of the row of another table that has the same keys, or that was the latest at a time',
  options,
  operators: { matchRows },
  async plan(join, table) {
    const { type, time, within, broadcast } = join;
    const other = await table.other(join.table);
    const keys = keysOf(join, table, other);
    const times = time === undefined ? undefined : timesOf({ ...join, time }, table, other);
    const copies = copiesOf(join, keys, table, other);
    const fields = match(table, other, {
      ...{ type, keys, copies, broadcast },
      repeats: times || addsNothing(join) ? undefined : join.many ? 'many' : { table: join.table },
      asOf: times && {
        ...{ time: times.own, otherTime: times.other, known: times.known },
        within: within === undefined ? undefined : times.clock.sql(times.clock.span(within)),
      },
      matches: { table: join.table, listed: true },
    });
    nameAll(
      copies.map(({ name }) => join.prefix + name),
      fields,
      table,
    );
  },
});
