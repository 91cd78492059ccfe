import { QueryError } from '../../duckdb/database';
import { fileLiteral, identifier, parquetFiles } from '../../duckdb/sql';
import { parseType } from '../../duckdb/type-tree';
import type { Workspace } from '../../duckdb/workspace';
import { DataError } from '../../errors';
import { absolutePath, joinPath } from '../../storage/paths';
import { storageFor } from '../../storage/storage-for';
import { unescapeHive } from '../hive-path';
import { isComplete } from './action-shapes';
import type { Action } from './delta-actions';
import { statsJson } from './stats-json';

export const LOG_FOLDER = '_delta_log';

const COMMIT = /^(\d{20})\.json$/;
const CHECKPOINT = /^(\d{20})\.checkpoint(?:\.\d{10}\.(\d{10})|\.([0-9a-f-]{36}))?\.(?:parquet|json)$/i;
const CHECKPOINT_COLUMNS = ['protocol', 'metaData', 'add', 'remove', 'txn', 'domainMetadata', 'sidecar'];

export interface LogListing {
  /** Ascending. */
  commits: number[];
  /** Only those with all their files, newest first. */
  checkpoints: { version: number; files: string[] }[];
}

export const logFile = (table: string, version: number, suffix = 'json'): string =>
  joinPath(table, LOG_FOLDER, `${String(version).padStart(20, '0')}.${suffix}`);

export function corruptLog(path: string, what: string): DataError {
  return new DataError('corrupt_file', `Cannot read the Delta log at ${path}: ${what}.`);
}

/** Where a path from the log points. */
export function resolveUri(folder: string, uri: string): string {
  const path = unescapeHive(uri);
  if (/^[a-z][a-z0-9]+:\/|^\//i.test(uri)) return absolutePath(path.replace(/^file:\/+/i, '/'), '/');
  return joinPath(folder, path);
}

export async function listLog(table: string): Promise<LogListing> {
  const folder = joinPath(table, LOG_FOLDER);
  const { files } = await (await storageFor(table)).children(folder);
  const sets = new Map<string, { version: number; files: string[]; total: number }>();
  for (const name of files) {
    const [, version, total = '1', id] = CHECKPOINT.exec(name) ?? [];
    if (!version) continue;
    const key = `${version} ${total} ${id}`;
    const set = sets.get(key) ?? { version: Number(version), files: [], total: Number(total) };
    set.files.push(joinPath(folder, name));
    sets.set(key, set);
  }
  return {
    commits: files.filter((name) => COMMIT.test(name)).map((name) => Number.parseInt(name, 10)),
    checkpoints: [...sets.values()].filter((set) => set.files.length === set.total).reverse(),
  };
}

export async function isDeltaTable(path: string): Promise<boolean> {
  const { commits, checkpoints } = await listLog(path);
  return commits.length + checkpoints.length > 0;
}

export async function readJsonActions(path: string): Promise<Action[]> {
  const lines = (await (await storageFor(path)).read(path)).toString().split('\n');
  const actions = lines.flatMap((line, index) => {
    let action: Action | undefined;
    try {
      action = line.trim() ? Object(JSON.parse(line)) : undefined;
    } catch {
      throw corruptLog(path, `line ${index + 1} is not JSON`);
    }
    if (action && !isComplete(action)) throw corruptLog(path, `the action in line ${index + 1} lacks a field`);
    return action ?? [];
  });
  if (actions.length === 0) throw corruptLog(path, 'the file is empty');
  return actions;
}

/** A checkpoint's column as JSON. Statistics that it has only as typed columns become text. */
function actionJson(column: string, type: string, instants: Set<string>): string {
  const tree = parseType(type);
  const names = tree.kind === 'struct' ? tree.fields.map((field) => field.name) : [];
  const fields = new Map(
    names.filter((name) => !name.endsWith('_parsed')).map((name) => [name, `${column}.${identifier(name)}`]),
  );
  const parsed = tree.kind === 'struct' && tree.fields.find(({ name }) => name === 'stats_parsed');
  if (parsed) {
    const json = statsJson(`${column}.stats_parsed`, parsed.type, instants);
    fields.set('stats', `coalesce(${fields.get('stats') ?? 'NULL'}, ${json})`);
  }
  if (fields.size === 0) return 'NULL';
  const packed = [...fields].map(([name, value]) => `${identifier(name)} := ${value}`);
  return `CASE WHEN ${column} IS NOT NULL THEN to_json(struct_pack(${packed.join(', ')}))::VARCHAR END`;
}

async function readParquetActions(path: string, { db, scratch }: Workspace): Promise<Action[]> {
  const local = await (await storageFor(path)).localize(path, scratch);
  const source = parquetFiles([local]);
  try {
    const int96 = await db.rows<{ path: string }>(
      `SELECT DISTINCT path_in_schema AS path FROM parquet_metadata(${fileLiteral(local)}) WHERE type = 'INT96'`,
    );
    const instants = new Set(int96.map(({ path }) => path));
    const columns = (await db.describe(`FROM ${source}`)).filter(({ name }) => CHECKPOINT_COLUMNS.includes(name));
    const members = columns.map(({ name, type }) => `'"${name}":' || ${actionJson(identifier(name), type, instants)}`);
    const rows = await db.rows<{ json: string }>(`SELECT concat_ws(',', ${members.join(', ')}) AS json FROM ${source}`);
    return rows.map(({ json }) => JSON.parse(`{${json}}`));
  } catch (error) {
    throw error instanceof QueryError && !error.retryable
      ? corruptLog(path, 'the checkpoint is corrupt or cut off')
      : error;
  }
}

/** The actions of a checkpoint of any kind, with those of its sidecars. */
export async function readCheckpoint(table: string, files: string[], workspace: Workspace): Promise<Action[]> {
  const pieces: Action[][] = [];
  for (const file of files) {
    const actions = await (file.endsWith('.json') ? readJsonActions(file) : readParquetActions(file, workspace));
    pieces.push(actions);
    for (const { sidecar } of actions) {
      if (sidecar)
        pieces.push(
          await readParquetActions(resolveUri(joinPath(table, LOG_FOLDER, '_sidecars'), sidecar.path), workspace),
        );
    }
  }
  return pieces.flat();
}
