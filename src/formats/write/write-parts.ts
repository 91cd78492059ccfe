import { open, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { requireColumn } from '../../columns';
import { identifier } from '../../duckdb/sql';
import type { Workspace } from '../../duckdb/workspace';
import { isS3 } from '../../storage/paths';
import { csvWriter } from '../csv/csv-writer';
import { deltaWriter } from '../delta/delta-writer';
import type { FileWriter } from '../file-writer';
import { jsonWriter } from '../json/json-writer';
import { hiveTextWriter } from '../lines/hive-text-writer';
import { libsvmWriter } from '../lines/libsvm-writer';
import type { OutputPlan, Part } from '../output';
import { fillTarget, partitionPrefix } from '../output-targets';
import { parquetWriter } from '../parquet/parquet-writer';
import { groupRows } from './group-rows';

const WRITERS: Record<OutputPlan['format'], FileWriter> = {
  parquet: parquetWriter,
  delta: deltaWriter,
  json: jsonWriter,
  csv: csvWriter,
  text: hiveTextWriter,
  // Arrow's library takes long to load.
  arrow: { extension: '.arrow', write: async (request) => (await import('../arrow/arrow-writer')).writeArrow(request) },
  libsvm: libsvmWriter,
};

const EARLY_FLUSH_BYTES = 1 << 20;

/** Lets the disk work while the next task computes. The commit flushes again, and is the one to report a failure. */
function startFlush(path: string): void {
  open(path)
    .then((handle) => handle.datasync().finally(() => handle.close()))
    .catch(() => {});
}

export const partExtension = (format: OutputPlan['format']): string => WRITERS[format].extension;

/**
 * Writes the result of `rows`, which is run exactly once, into the empty local `folder`: a file for each target and
 * partition that has any, with its rows in their order.
 */
export async function writeParts(output: OutputPlan, rows: string, folder: string, { db }: Workspace): Promise<Part[]> {
  const query = output.computed ? `SELECT *, ${output.computed} FROM (${rows})` : rows;
  const columns = output.columns.filter(({ name }) => !output.partition_by.includes(name));
  const partitionColumns = output.partition_by.map((name) => requireColumn(output.columns, name, 'partition_by'));
  const keys = [...output.placeholders, ...partitionColumns];
  const groups = keys.length > 0 ? groupRows(db, query, columns, keys) : [{ values: [], query }];
  const parts: Part[] = [];
  for await (const group of groups) {
    const target = fillTarget(output, group.values);
    const partitionValues = group.values.slice(output.placeholders.length);
    // A value that cannot name a folder fails its task, and not the commit at the end of the run.
    partitionPrefix(output, partitionValues);
    const file = `${parts.length}.part`;
    const path = join(folder, file);
    const written = await WRITERS[output.format].write({ output, columns, query: group.query, path, db });
    if (written.rows === 0) {
      await rm(path);
      continue;
    }
    const bytes = (await stat(path)).size;
    if (bytes >= EARLY_FLUSH_BYTES && !isS3(target)) startFlush(path);
    parts.push({ file, target, partitionValues, bytes, ...written });
  }
  return parts;
}

/** Writes a local file with all the output's columns and no rows. */
export async function writeEmptyPart(output: OutputPlan, path: string, { db }: Workspace): Promise<void> {
  const nulls = output.columns.map(
    ({ name, type }) => `NULL::${type.replaceAll('"NULL"', 'INTEGER')} AS ${identifier(name)}`,
  );
  const query = `SELECT ${nulls.join(', ')} WHERE false`;
  await WRITERS[output.format].write({ output, columns: output.columns, query, path, db });
}
