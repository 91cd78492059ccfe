import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { fileLiteral, identifier } from '../../src/duckdb/sql';
import { withWorkspace } from '../../src/duckdb/workspace';
import { deletedRows, deltaInput, deltaSelectList } from '../../src/formats/delta/delta-input';
import { logFile } from '../../src/formats/delta/delta-log';
import { jsonLines } from './folders';

export const field = (name, type, more = {}) => ({ name, type, nullable: true, metadata: {}, ...more });

export const struct = (...fields) => ({ type: 'struct', fields });

export const add = (path, more = {}) => ({
  add: { path, size: 1, modificationTime: 0, dataChange: true, partitionValues: {}, ...more },
});

/** The actions that make a table, with the one column `id` unless told. */
export function definition({ fields = [field('id', 'integer')], protocol = {}, ...metaData } = {}) {
  const format = { provider: 'parquet', options: {} };
  return [
    { protocol: { minReaderVersion: 1, minWriterVersion: 2, ...protocol } },
    {
      metaData: { id: 't', format, schemaString: JSON.stringify(struct(...fields)), partitionColumns: [], ...metaData },
    },
  ];
}

export function writeLog(table, version, actions, suffix) {
  const path = logFile(table, version, suffix);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, jsonLines(actions));
}

export const readLog = (table, version) =>
  readFileSync(logFile(table, version), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

/** A local table's rows, file by file. */
export function tableRows(table, version) {
  return withWorkspace(async (workspace) => {
    const { columns, files, layout } = await deltaInput(table, version, workspace);
    const rows = [];
    for (const file of files) {
      const values = await deltaSelectList(layout, file, columns, file.path, workspace.db);
      const deleted = file.deletionVector ? await deletedRows(table, file.deletionVector) : [];
      const select = values.map((value, index) => `${value} AS ${identifier(columns[index].name)}`);
      const source = `read_parquet(${fileLiteral(file.path)}, hive_partitioning = false, file_row_number = true)`;
      rows.push(
        ...(await workspace.db.rows(
          `SELECT ${select} FROM ${source} WHERE file_row_number NOT IN (${[-1, ...deleted]})`,
        )),
      );
    }
    return rows;
  });
}
