import { identifier, listOf, parquetFiles } from '../../duckdb/sql';
import type { Workspace } from '../../duckdb/workspace';
import { LOCATION_COLUMNS, type PartitionRows } from '../../formats/input';
import { readPartition } from '../../formats/read/read-partition';
import { type Plan, POSITION } from '../../plan/plan';
import { localCopies } from '../work/local-copies';
import type { Source } from './stage-query';

export type TaskInput = Source & Omit<PartitionRows, 'query'>;

const ROWS_PER_PARTITION = 2n ** 36n;

/** One partition of the input, with its columns under their fields' ids. */
export async function readInput(plan: Plan, task: number, workspace: Workspace): Promise<TaskInput> {
  const { takes } = plan.stages[0];
  const fields = plan.source.filter(({ id }) => takes.includes(id));
  const location = LOCATION_COLUMNS.map(({ name }) => name).filter((name) => takes.includes(name));
  const request = { columns: fields.map(({ name, type }) => ({ name, type })), located: location.length > 0 };
  const partition = await readPartition(plan.input.partitions[task], request, workspace);

  const columns = [...fields.map(({ id, name }) => `${identifier(name)} AS ${id}`), ...location];
  if (takes.includes(POSITION.id)) {
    columns.push(`${BigInt(task) * ROWS_PER_PARTITION}::BIGINT + row_number() OVER () AS ${POSITION.id}`);
  }
  return {
    query: `SELECT ${listOf(columns)} FROM (${partition.query})`,
    fields: takes,
    ordered: true,
    rows: partition.rows,
    rejected: partition.rejected,
    diagnose: () => partition.diagnose(),
  };
}

/** The files that the stage before wrote for this task. */
export async function readStaged(plan: Plan, stage: number, files: string[], workspace: Workspace): Promise<TaskInput> {
  const { takes } = plan.stages[stage];
  const local = await localCopies(files, workspace.scratch);
  const columns = listOf(takes.map((id) => `CAST(${local.length ? id : 'NULL'} AS ${plan.types[id]}) AS ${id}`));
  const query = `SELECT ${columns} ${local.length ? `FROM ${parquetFiles(local)}` : 'WHERE false'}`;
  const [{ rows }] = await workspace.db.rows<{ rows: number }>(`SELECT count(*)::DOUBLE AS "rows" FROM (${query})`);
  const ordered = plan.stages.slice(0, stage).every(({ operations }) => !operations.some((each) => 'keys' in each));
  return { query, fields: takes, ordered, rows, rejected: [], diagnose: async () => {} };
}
