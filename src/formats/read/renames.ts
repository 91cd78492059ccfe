import { type Column, findColumn, foldName, requireColumn } from '../../columns';
import { SchemaError } from '../../errors';
import type { InputOptions } from '../input-options';
import type { Partition } from '../scan/reader';

type Rename = NonNullable<Partition['renames']>[number];

/** The name in the files of the column that a spec calls `name`. A spec may use the old name or the new one. */
export function storedName(name: string, rename: InputOptions['rename'] = {}): string {
  const targets = Object.entries(rename).map(([stored, name]) => ({ stored, name }));
  return findColumn(targets, name)?.stored ?? name;
}

/** The options with each column called as the files call it. */
export function withStoredNames(options: InputOptions): InputOptions {
  const { rename, columns, schema, partitions } = options;
  if (!rename) return options;
  const rekey = <T>(map: Record<string, T> | undefined) =>
    map && Object.fromEntries(Object.entries(map).map(([name, value]) => [storedName(name, rename), value]));
  const stored = columns?.map((name) => storedName(name, rename));
  return { ...options, columns: stored, schema: rekey(schema), partitions: rekey(partitions) };
}

/** Applies `input.rename` to the columns that are read. It may also name a column that `input.columns` leaves out. */
export function renameColumns(stored: Column[], options: InputOptions): { columns: Column[]; renames: Rename[] } {
  const given = new Map<Column | undefined, string>();
  for (const [from, to] of Object.entries(options.rename ?? {})) {
    given.set(options.columns ? findColumn(stored, from) : requireColumn(stored, from, 'input.rename'), to);
  }
  const columns = stored.map((column) => ({ ...column, name: given.get(column) ?? column.name }));
  const renames = stored.flatMap(({ name }, at): Rename[] =>
    name === columns[at].name ? [] : [[name, columns[at].name]],
  );
  for (const [from, to] of renames) {
    if (columns.filter(({ name }) => foldName(name) === foldName(to)).length < 2) continue;
    const problem = `input.rename calls the column "${from}" "${to}", but another column has that name.`;
    const message = `${problem} Rename the other one too, or leave it out of input.columns.`;
    throw new SchemaError('duplicate_column', message, { at: ['input', 'rename', from] });
  }
  return { columns, renames };
}
