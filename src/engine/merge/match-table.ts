import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { findColumn } from '../../columns';
import { literal, parquetFiles } from '../../duckdb/sql';
import type { Workspace } from '../../duckdb/workspace';
import { deltaSource } from '../../formats/delta/delta-reader';
import { LOCATION_COLUMNS } from '../../formats/input';
import { inputOptions } from '../../formats/input-options';
import type { OutputPlan, Part } from '../../formats/output';
import { planInput } from '../../formats/read/plan-input';
import { readPartition } from '../../formats/read/read-partition';
import { writeParts } from '../../formats/write/write-parts';
import { MergeKeys } from './merge-keys';
import { isWholeNumber, type MergePlan, type TableFile } from './merge-plan';

export const BEATEN_FILE = 'beaten';

/** What matching did to some of the table's files. */
export interface Matched {
  /** Those that hold a replaced row. */
  removed: string[];
  rows: number;
  /** With their other rows. */
  parts: Part[];
}

const [FILE, , ROW] = LOCATION_COLUMNS.map(({ name }) => name);

/** Leaves out the files whose statistics show that they hold none of the new keys. */
async function mayMatch(files: TableFile[], keys: MergeKeys, keyFiles: string[], { db }: Workspace) {
  for (const [index, { type }] of keys.key.entries()) {
    if (!isWholeNumber(type) || !files.some(({ bounds }) => bounds[index])) continue;
    const key = `k${index}`;
    const [{ least, greatest, nulls }] = await db.rows<{ least: number; greatest: number; nulls: boolean }>(
      `SELECT min(${key})::DOUBLE AS "least", max(${key})::DOUBLE AS "greatest", bool_or(${key} IS NULL) AS "nulls"
       FROM ${parquetFiles(keyFiles)}`,
    );
    if (nulls) continue;
    files = files.filter(({ bounds: { [index]: range } }) => !range || (range[0] <= greatest && range[1] >= least));
  }
  return files;
}

/**
 * Matches some of the table's files with the new keys, in the local `folder`. It rewrites each file that has a replaced
 * row, and lists the ids of new rows that are older than the table's.
 */
export async function matchTable(
  output: OutputPlan,
  { target, version, files: given }: Pick<MergePlan, 'target' | 'version'> & { files: TableFile[] },
  keyFiles: string[],
  folder: string,
  workspace: Workspace,
): Promise<Matched> {
  const { db } = workspace;
  const keys = new MergeKeys(output);
  const names = new Map((await mayMatch(given, keys, keyFiles, workspace)).map(({ path, name }) => [path, name]));
  const table = await deltaSource(target, version, workspace);
  const { columns, partitions } = await planInput(inputOptions.parse({ path: target }), {
    ...workspace,
    source: { ...table, files: table.files.filter(({ path }) => names.has(path)) },
    defaultPartitionSize: () => Number.MAX_SAFE_INTEGER,
    work: null,
    warn() {},
  });
  const compared = [...new Set([...keys.key, ...keys.sequence])].map((c) => findColumn(columns, c.name) ?? c);

  const matched: Matched = { removed: [], rows: 0, parts: [] };
  await db.run('CREATE TEMP TABLE beaten (id BIGINT)');
  for (const partition of partitions) {
    const { query } = await readPartition(partition, { columns: compared, located: true }, workspace);
    await db.run(
      `CREATE OR REPLACE TEMP TABLE held AS SELECT ${keys.select}, ${FILE} AS file, ${ROW} AS place FROM (${query})`,
    );
    await db.run(
      `CREATE OR REPLACE TEMP TABLE hits AS SELECT h.file, h.place, n.id, ${keys.replaces('n', 'h')} AS replaced
       FROM held h JOIN (${keys.winnersAmong(keyFiles, 'held')}) n ON ${keys.match('n', 'h')}`,
    );
    await db.run('INSERT INTO beaten SELECT id FROM hits WHERE NOT replaced');
    const hit = await db.rows<{ file: string; rows: number }>(
      'SELECT file, count(*)::DOUBLE AS rows FROM hits WHERE replaced GROUP BY file ORDER BY file',
    );
    for (const { file, rows } of hit) {
      const pieces = partition.pieces.filter(({ path }) => path === file);
      const one = { ...partition, pieces };
      const whole = await readPartition(one, { columns, located: true }, workspace);
      const gone = `SELECT place FROM hits WHERE replaced AND file = ${literal(file)}`;
      const [rewrites, own] = [names.get(file) as string, String(matched.removed.length)];
      await mkdir(join(folder, own));
      const parts = await writeParts(
        { ...output, path: target, placeholders: [], computed: undefined, columns },
        `SELECT * FROM (${whole.query}) WHERE ${ROW} NOT IN (${gone})`,
        join(folder, own),
        workspace,
      );
      matched.parts.push(...parts.map((part) => ({ ...part, file: `${own}/${part.file}`, rewrites })));
      matched.removed.push(rewrites);
      matched.rows += rows;
    }
  }
  await db.run(`COPY beaten TO ${literal(join(folder, BEATEN_FILE))} (FORMAT parquet)`);
  return matched;
}
