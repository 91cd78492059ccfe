import type { Column } from '../../columns';
import { identifier, listOf, tableName } from '../../duckdb/sql';
import type { Workspace } from '../../duckdb/workspace';
import { SpecError } from '../../errors';
import type { InputPlan } from '../../formats/input';
import { POSITION } from '../../plan/plan';
import { planTable } from '../../plan/plan-table';
import { fitsEveryTask, sizeOf } from '../../plan/sizing';
import type { Spec } from '../../spec/spec-schema';
import type { Field } from '../../steps/table-step';
import { readInput } from '../task/task-input';

/** One of a spec's tables, held in memory. A table that cannot be held matters only if a served column needs it. */
export interface ServedTable {
  /** Absent if there is no data at its path. */
  columns?: Column[];
  /** A query of its rows, with their positions, under the ids of these fields. */
  rows(source: readonly Field[]): string;
}

const ONE_PARTITION = 2 ** 40;

async function hold(input: InputPlan, workspace: Workspace): Promise<string> {
  const source = input.columns.map((column) => ({ ...column, id: identifier(column.name) }));
  const [table, takes] = [tableName(), [...source.map(({ id }) => id), POSITION.id]];
  for (const task of input.partitions.keys()) {
    const { query } = await readInput({ input, source, maxRejected: 1 }, takes, task, workspace);
    await workspace.db.run(task === 0 ? `CREATE TEMP TABLE ${table} AS ${query}` : `INSERT INTO ${table} ${query}`);
  }
  return table;
}

/** Reads each of a spec's tables that is small, as it is now. */
export async function holdTables(spec: Spec, workspace: Workspace): Promise<Map<string, ServedTable>> {
  const tables = new Map<string, ServedTable>();
  const context = { ...workspace, work: workspace.scratch, defaultPartitionSize: () => ONE_PARTITION, warn() {} };
  for (const [place, [name, options]] of Object.entries(spec.tables ?? {}).entries()) {
    const input = await planTable(options, place, true, context);
    const table = input && fitsEveryTask(sizeOf(input)) && (await hold(input, workspace));
    tables.set(name, {
      columns: input?.columns,
      rows(source) {
        const problem = input ? 'is too large to hold in memory' : `has no data at ${options.path}`;
        if (!table)
          throw new SpecError('needs_rows', `The table "${name}" ${problem}. Ask for \`columns\` that do without it.`);
        return `SELECT ${listOf([...source.map(({ id, name }) => `${identifier(name)} AS ${id}`), POSITION.id])} FROM ${table}`;
      },
    });
  }
  return tables;
}
