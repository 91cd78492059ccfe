import { identifier, listOf, noRows } from '../../duckdb/sql';
import type { Workspace } from '../../duckdb/workspace';
import { LOCATION_COLUMNS, type PartitionRows, type Place } from '../../formats/input';
import { readPartition } from '../../formats/read/read-partition';
import { operationsTo } from '../../plan/graph/lines';
import { propertiesOf } from '../../plan/graph/properties';
import { type Edge, type Plan, POSITION, type TablePlan } from '../../plan/plan';
import type { StagedTable } from '../shuffle/shuffle';
import { placesOf } from './places';
import type { Source } from './query-context';

export type TaskInput = Source & Omit<PartitionRows, 'query'>;

const ROWS_PER_PARTITION = 2 ** 36;

/** The fields `takes` of one partition of a table, under their ids. */
export async function readInput(
  table: TablePlan,
  takes: readonly string[],
  task: number,
  workspace: Workspace,
): Promise<TaskInput> {
  const taken = new Set(takes);
  const fields = table.source.filter(({ id }) => taken.has(id));
  const location = LOCATION_COLUMNS.map(({ name }) => name).filter((name) => taken.has(name));
  const request = { columns: fields.map(({ name, type }) => ({ name, type })), located: location.length > 0 };
  const partition = await readPartition(table.input.partitions[task], request, workspace);

  const columns = [...fields.map(({ id, name }) => `${identifier(name)} AS ${id}`), ...location];
  if (taken.has(POSITION.id)) {
    columns.push(`${task * ROWS_PER_PARTITION}::BIGINT + row_number() OVER () AS ${POSITION.id}`);
  }
  return {
    query: `SELECT ${listOf(columns)} FROM (${partition.query})`,
    fields: takes,
    ordered: true,
    rows: partition.rows,
    rejected: partition.rejected,
    warnings: partition.warnings,
    diagnose: () => partition.diagnose(),
  };
}

/** Where a table's row with this position stands. It reads that row's partition again. */
export async function locateRow(table: TablePlan, position: number, workspace: Workspace): Promise<Place | undefined> {
  const takes = [POSITION.id, ...LOCATION_COLUMNS.map(({ name }) => name)];
  const { query } = await readInput(table, takes, Math.floor(position / ROWS_PER_PARTITION), workspace);
  return (await placesOf(`SELECT * FROM (${query}) WHERE ${POSITION.id} = ${position}`, workspace.db))[0];
}

/** Some fields of the rows that an earlier stage wrote. */
export function stagedQuery({ from }: StagedTable, fields: readonly string[], { types }: Plan): string {
  if (!from) return noRows(fields, types);
  return `SELECT ${listOf(fields.map((id) => `CAST(${id} AS ${types[id]}) AS ${id}`))} FROM ${from}`;
}

/** A task's own rows, which came along `edge`. */
export async function readStaged(
  plan: Plan,
  edge: Edge,
  takes: string[],
  table: StagedTable,
  { db }: Workspace,
): Promise<TaskInput> {
  const query = stagedQuery(table, takes, plan);
  const count = () => db.rows<{ rows: number }>(`SELECT count(*)::DOUBLE AS "rows" FROM (${query})`);
  const rows = table.rows ?? (await count())[0].rows;
  const ordered = operationsTo(plan, edge.stage).every((operation) => propertiesOf(operation).rowWise);
  return { query, fields: takes, ordered, rows, rejected: [], diagnose: async () => {} };
}
