import { join } from 'node:path';
import { parquetFiles } from '../../src/duckdb/sql';
import { withWorkspace } from '../../src/duckdb/workspace';
import { commitOutputs } from '../../src/engine/commit/commit-outputs';
import { deltaInput, isDeltaTable } from '../../src/formats/delta/delta-input';
import { writeParts } from '../../src/formats/write/write-parts';
import { storageFor } from '../../src/storage/storage-for';
import { tempFolder } from './folders';

/** Plans an output for `query` and writes its parts. `placeholders` maps a column to its known values, or to null. */
export function writeOutput(query, { placeholders = {}, ...options } = {}) {
  return withWorkspace(async (workspace) => {
    const columns = await workspace.db.describe(query);
    const plan = {
      path: '/out',
      format: 'parquet',
      mode: 'overwrite',
      partition_by: [],
      escape_formulas: true,
      compression: 'fast',
      columns,
      placeholders: Object.entries(placeholders).map(([name, values]) => ({
        ...columns.find((column) => column.name === name),
        ...(values && { values }),
      })),
      ...options,
    };
    const folder = tempFolder();
    const parts = await writeParts(plan, query, folder, workspace);
    return { plan, parts: parts.map((part) => ({ ...part, file: join(folder, part.file) })) };
  });
}

export const queryRows = (sql) => withWorkspace(({ db }) => db.rows(sql));

let runs = 0;

/** A commit of one or more outputs, each given as `[query, options]`. */
export async function commitRequest(outputs, options = {}) {
  const runId = `run-${++runs}`;
  const manifest = JSON.stringify({ run_id: runId, started_at: new Date().toISOString() });
  return {
    runId,
    fingerprint: `print-${runId}`,
    once: false,
    outputs: await Promise.all(outputs.map(([query, output]) => writeOutput(query, output))),
    sidecars: { 'manifest.json': join(tempFolder({ manifest }), 'manifest') },
    ...options,
  };
}

export const commit = (request) => withWorkspace((workspace) => commitOutputs(request, workspace));

export const commitQuery = async (query, output, options) => commit(await commitRequest([[query, output]], options));

/** Every file below a folder on either storage, by its relative path. */
export async function filesOf(folder) {
  const storage = await storageFor(folder);
  const entries = (await storage.list(folder)).map(async ({ path }) => [
    path.slice(folder.length + 1),
    (await storage.read(path)).toString('latin1'),
  ]);
  return Object.fromEntries(await Promise.all(entries));
}

/** The `id`s that a reader finds: in a Delta table's live files, or else in every Parquet file below the folder. */
export async function idsIn(folder, workspace) {
  if (!workspace) return withWorkspace((opened) => idsIn(folder, opened));
  const storage = await storageFor(folder);
  const { files } = (await isDeltaTable(folder))
    ? await deltaInput(folder, undefined, workspace)
    : { files: (await storage.list(folder)).filter(({ path }) => path.endsWith('.parquet')) };
  if (files.length === 0) return [];
  const locals = await Promise.all(files.map(({ path }) => storage.localize(path, workspace.scratch)));
  return (await workspace.db.rows(`SELECT id::INTEGER AS id FROM ${parquetFiles(locals)} ORDER BY id`)).map(
    ({ id }) => id,
  );
}
