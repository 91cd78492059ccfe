import { join } from 'node:path';
import { withWorkspace } from '../../src/duckdb/workspace';
import { writeParts } from '../../src/formats/write-parts';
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
