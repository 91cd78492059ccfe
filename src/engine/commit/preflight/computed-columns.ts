import { findColumn } from '../../../columns';
import { identifier } from '../../../duckdb/sql';
import type { Workspace } from '../../../duckdb/workspace';
import { loadSnapshot } from '../../../formats/delta/delta-snapshot';
import { fillOf } from '../../../formats/delta/row-rules';
import type { OutputPlan } from '../../../formats/output';
import { tableColumns, tableExpression } from '../target/table-rules';

const sameNames = (one: string[], other: string[]) => JSON.stringify(one) === JSON.stringify(other);

/** The output with each generated or default column of its Delta table that the rows lack. */
export async function withComputedColumns(output: OutputPlan, workspace: Workspace): Promise<OutputPlan> {
  if (output.format !== 'delta' || output.placeholders.length > 0) return output;
  // The checks before the run say what is wrong with a path that cannot be read as a table.
  const snapshot = await loadSnapshot(output.path, workspace).catch(() => undefined);
  const fields = snapshot?.schema.fields.filter((field) => fillOf(field) && !findColumn(output.columns, field.name));
  if (!snapshot || !fields?.length) return output;

  const all = await tableColumns(snapshot.schema, workspace);
  const isGiven = (name: string) => !findColumn(fields, name);
  const given = all.map(({ name }) => name).filter(isGiven);
  const names = output.columns.map(({ name }) => name);
  // Such an overwrite replaces the table's schema, and those columns go with it.
  if (output.mode === 'overwrite' && !sameNames(given, names)) return output;

  const select = fields.flatMap((field) => {
    const [column, spark] = [findColumn(all, field.name), String(fillOf(field))];
    const demand = `fills "${field.name}" with ${spark}`;
    if (!column) return [];
    return `${tableExpression(snapshot.table, demand, spark, output.columns, column.type)} AS ${identifier(field.name)}`;
  });
  const ordered = all.flatMap((column) =>
    isGiven(column.name) ? (findColumn(output.columns, column.name) ?? []) : column,
  );
  const { partitionColumns } = snapshot.metaData;
  return {
    ...output,
    columns: [...ordered, ...output.columns.filter((column) => !ordered.includes(column))],
    partition_by: sameNames(partitionColumns.filter(isGiven), output.partition_by)
      ? partitionColumns
      : output.partition_by,
    computed: select.join(', '),
  };
}
