import { mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Column } from '../../columns';
import { type Database, QueryError } from '../../duckdb/database';
import { identifier, literal, tableName } from '../../duckdb/sql';
import type { Workspace } from '../../duckdb/workspace';
import { DataError } from '../../errors';
import { inParallel } from '../../storage/in-parallel';
import { statInput } from '../codecs/stored-bytes';
import { corruptFile, unsupportedFile } from '../corrupt-file';
import { convert, misfit } from '../scan/convert';
import { type Cell, type Partition, type Piece, POSITIONS_PER_PIECE, type Scan } from '../scan/reader';
import { folderValue } from './folder-columns';
import { openerFor } from './readers';

/** One scan, less the rows that are rejected, not kept or past the limit. */
export interface Selection extends Pick<Scan, 'position' | 'unit' | 'rows'> {
  /** The FROM and WHERE clauses. */
  source: string;
  value(column: Column): string;
  rejected: { position: number; reason: string; column?: string }[];
}

/** SQL that gives each row the value for its piece. */
export function byPiece(values: (string | null)[], position: string): string {
  const texts = values.map((value) => (value === null ? 'CAST(NULL AS VARCHAR)' : literal(value)));
  return new Set(texts).size === 1 ? texts[0] : `[${texts.join(', ')}][${position} // ${POSITIONS_PER_PIECE} + 1]`;
}

async function requireUnchanged({ path, size, version }: Piece): Promise<void> {
  const now = await statInput(path);
  if (now?.size === size && now.version === version) return;
  throw new DataError('input_changed', `${path} was ${now ? 'changed' : 'removed'} during the run. Run the job again.`);
}

function clauses(scan: Scan, conditions: (string | undefined)[]): string {
  const all = [scan.where, ...conditions].filter(Boolean).map((condition) => `(${condition})`);
  return `FROM ${scan.from}${all.length ? ` WHERE ${all.join(' AND ')}` : ''}`;
}

async function select(scan: Scan, partition: Partition, { db }: Workspace): Promise<Selection> {
  const { pieces, declared, keep, until, options } = partition;
  function cell(column: Column): Cell | undefined {
    const values = pieces.map((piece) => folderValue(piece.folders, column.name));
    if (values.every((value) => value === undefined)) {
      const stored = scan.cell(column);
      return stored && { ...stored, yearFrom: options.year_from };
    }
    const sql = byPiece(
      values.map((value) => value ?? null),
      scan.position,
    );
    return { sql, type: 'VARCHAR' };
  }
  const value = (column: Column) => convert(cell(column), column.type);

  const checks = declared.flatMap((column, index) => {
    const test = misfit(cell(column), column.type);
    return test ? [`WHEN ${test} THEN ${index}`] : [];
  });
  const fault = checks.length ? `CASE ${checks.join(' ')} END` : undefined;
  const filters = keep.map(({ column, values }) => {
    const texts = values.flatMap((kept) => (kept === null ? [] : [{ sql: literal(String(kept)), type: 'VARCHAR' }]));
    const listed = `${value(column)} IN (${[...texts.map((text) => convert(text, column.type)), 'NULL'].join(', ')})`;
    return values.includes(null) ? `${listed} OR ${value(column)} IS NULL` : listed;
  });
  if (until !== undefined) filters.push(`${scan.position} <= ${until}`);

  const rejected: Selection['rejected'] = scan.rejected.filter(({ position }) => position <= (until ?? position));
  const misfits = fault
    ? await db.rows<{ at: bigint; fault: number }>(
        `SELECT ${scan.position} AS "at", ${fault} AS fault ${clauses(scan, [...filters, `${fault} IS NOT NULL`])}`,
      )
    : [];
  for (const { at, fault } of misfits) {
    rejected.push({ position: Number(at), reason: 'wrong_type', column: declared[fault].name });
  }
  const source = clauses(scan, [...filters, misfits.length ? `${fault} IS NULL` : undefined]);
  const counted = filters.length ? await db.rows<{ n: bigint }>(`SELECT count(*) AS n ${source}`) : undefined;
  const rows = counted ? Number(counted[0].n) : scan.rows - misfits.length;
  const before = rejected.length ? ((await scan.linesBefore?.()) ?? 0) : 0;
  for (const row of rejected) row.position += before;
  rejected.sort((a, b) => a.position - b.position);
  return { source, value, rows, rejected, position: scan.position, unit: scan.unit };
}

/** Readies a partition's rows for DuckDB. */
export async function selectRows(
  partition: Partition,
  asked: Column[],
  located: boolean,
  workspace: Workspace,
  warn: (message: string) => void = () => {},
) {
  const { pieces, declared, keep, until } = partition;
  if (!pieces.length) return [];
  // A Delta table's files never change, and their versions come from its log.
  if (partition.format !== 'delta') await inParallel(pieces, requireUnchanged);
  const needed = [...asked, ...declared, ...keep.map(({ column }) => column)];
  const columns = [...new Map(needed.map((column) => [column.name, column])).values()];
  const positions =
    located ||
    until !== undefined ||
    declared.length > 0 ||
    new Set(pieces.map((piece) => JSON.stringify(piece.folders))).size > 1;
  const scratch = await mkdtemp(join(workspace.scratch, 'input-'));
  const scans = await (await openerFor(partition.format)).open(partition, {
    ...workspace,
    scratch,
    columns,
    positions,
    located,
    warn,
  });
  const selections: Selection[] = [];
  for (const scan of scans) {
    // A scan with no rows may have no file.
    const none = { ...scan, from: 'range(0)', where: undefined, position: '0', cell: () => undefined };
    selections.push(await select(scan.rows ? scan : none, partition, workspace));
  }
  return selections;
}

/** Joins queries as a balanced tree, since the parser limits depth. */
function unionAll(queries: string[]): string {
  if (queries.length === 1) return queries[0];
  const half = queries.length >> 1;
  return `(${unionAll(queries.slice(0, half))}) UNION ALL (${unionAll(queries.slice(half))})`;
}

/**
 * One query for the rows of several, in order. They go through a table, since DuckDB's Parquet writer would hold back the
 * last rows of each branch of a union until the end.
 */
export async function inSequence(queries: string[], db: Database): Promise<string> {
  if (queries.length === 1) return queries[0];
  const table = tableName();
  await db.run(`CREATE TEMP TABLE ${table} AS ${unionAll(queries)}`);
  return `SELECT * FROM ${table}`;
}

function undecodable(path: string, { category, detail }: QueryError): DataError {
  const lacked = /unsupported (?:\w+ )?(encoding|compression codec)/i.exec(detail)?.[1].toLowerCase();
  if (!lacked && category !== 'Not implemented') return corruptFile(path, 'its rows cannot be decoded');
  const what = lacked === 'compression codec' ? 'a compression codec' : 'an encoding';
  return unsupportedFile(path, `uses ${what} that Atlas does not read. Write it again with the writer's defaults`);
}

/** Decodes each piece alone, and throws a `DataError` for the first that DuckDB cannot read. */
export async function blameFile(partition: Partition, asked: Column[], workspace: Workspace): Promise<void> {
  for (const piece of partition.pieces) {
    try {
      for (const { source, value } of await selectRows({ ...partition, pieces: [piece] }, asked, false, workspace)) {
        const digests = asked.map((column) => `max(hash(${value(column)})) AS ${identifier(column.name)}`);
        await workspace.db.run(`SELECT ${['count(*)', ...digests].join(', ')} ${source}`);
      }
    } catch (error) {
      if (!(error instanceof QueryError) || error.category === 'Out of Memory') throw error;
      throw undecodable(piece.path, error);
    }
  }
}

/** The partitions that hold the first `limit` rows, found by reading them. */
export async function firstKeptRows(partitions: Partition[], limit: number, { db, scratch }: Workspace) {
  if (!limit) return [{ ...partitions[0], pieces: [] }];
  let left = limit;
  for (const [index, partition] of partitions.entries()) {
    const workspace = { db, scratch: await mkdtemp(join(scratch, 'limit-')) };
    for (const { source, position, rows, rejected } of await selectRows(partition, [], true, workspace)) {
      if (rows + rejected.length >= left) {
        const first = await db.rows<{ at: bigint }>(`SELECT ${position} AS "at" ${source} ORDER BY 1 LIMIT ${left}`);
        const positions = [...first.map((row) => Number(row.at)), ...rejected.map((row) => row.position)];
        return [...partitions.slice(0, index), { ...partition, until: positions.sort((a, b) => a - b)[left - 1] }];
      }
      left -= rows + rejected.length;
    }
    await rm(workspace.scratch, { recursive: true });
  }
  return partitions;
}
