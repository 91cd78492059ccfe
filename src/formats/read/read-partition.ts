import { INTERNAL_PREFIX } from '../../columns';
import { QueryError } from '../../duckdb/database';
import { identifier } from '../../duckdb/sql';
import type { Workspace } from '../../duckdb/workspace';
import { sum } from '../../sum';
import { type InputPartition, LOCATION_COLUMNS, type PartitionRows, type ReadRequest, type Rejection } from '../input';
import { type Partition, POSITIONS_PER_PIECE } from '../scan/reader';
import { blameFile, byPiece, inSequence, selectRows } from './partition-query';

const MOST_WARNINGS = 20;

/** Gives the rows of one of `planInput`'s partitions as a query, which is valid while the workspace lasts. */
export async function readPartition(
  planned: InputPartition,
  { columns: asked, located }: ReadRequest,
  workspace: Workspace,
): Promise<PartitionRows> {
  const partition = planned as Partition;
  const stored = new Map(partition.renames?.map(([stored, given]) => [given, stored]));
  const columns = asked.map((column) => ({ ...column, name: stored.get(column.name) ?? column.name }));
  const paths = partition.pieces.map((piece) => piece.path);
  const diagnose = () => blameFile(partition, columns, workspace);
  async function diagnosed(error: unknown): Promise<never> {
    if (error instanceof QueryError) await diagnose();
    throw error;
  }
  const warnings = new Set<string>();
  const warn = (message: string) => void (warnings.size < MOST_WARNINGS && warnings.add(message));
  const selections = await selectRows(partition, columns, located, workspace, warn).catch(diagnosed);

  const given = located ? [...asked, ...LOCATION_COLUMNS] : asked;
  // A SELECT needs a column.
  const select = (values: string[]) =>
    `SELECT ${values.map((sql, index) => `${sql} AS ${identifier(given[index].name)}`).join(', ') || `true AS ${INTERNAL_PREFIX}none`}`;
  const queries = selections.map(({ source, value, position, unit }) => {
    const [number, none] = [`CAST(${position} % ${POSITIONS_PER_PIECE} AS BIGINT)`, 'CAST(NULL AS BIGINT)'];
    const location = located ? [byPiece(paths, position), ...(unit === 'line' ? [number, none] : [none, number])] : [];
    return `${select([...columns.map(value), ...location])} ${source}`;
  });
  const empty = `${select(given.map(({ type }) => `CAST(NULL AS ${type})`))} WHERE false`;

  const rejected = selections.flatMap(({ rejected, unit }) =>
    rejected.map(({ position, ...cause }): Rejection => {
      const file = paths[Math.floor(position / POSITIONS_PER_PIECE)];
      return { file, [unit]: position % POSITIONS_PER_PIECE, ...cause };
    }),
  );
  const query = queries.length ? await inSequence(queries, workspace.db).catch(diagnosed) : empty;
  return { query, rows: sum(selections, (selection) => selection.rows), rejected, warnings: [...warnings], diagnose };
}
