import { statSync } from 'node:fs';
import { fileLiteral, literal, parquetFiles } from '../../duckdb/sql';
import { type Parts, ROW_NUMBER } from '../../steps/parts';
import { localCopies } from '../work/local-copies';

/** Some neighbouring parts. `first` is the number of the first, and only rows for which `where` holds count. */
export interface Share {
  files: string[];
  first: number;
  where?: string;
  /** The columns' types, if the parts are JSON. */
  json?: Record<string, string>;
}

function jsonFiles(files: readonly string[], columns: Record<string, string>): string {
  const largest = files.reduce((most, file) => Math.max(most, statSync(file).size), 1 << 20);
  const types = Object.entries(columns).map(([name, type]) => `${literal(name)}: ${literal(type)}`);
  return `read_json([${files.map(fileLiteral).join(', ')}], columns = {${types.join(', ')}}, format = 'unstructured',
    records = true, maximum_object_size = ${largest + 1024}, compression = 'uncompressed', hive_partitioning = false)`;
}

export async function tableOf({ files, first, where = 'true', json }: Share, scratch: string): Promise<string> {
  const local = await localCopies(files, scratch);
  if (json) return `(SELECT * FROM ${jsonFiles(local, json)})`;
  const number = `file_row_number + ((file_index::BIGINT + ${first}) << 32) AS ${ROW_NUMBER}`;
  return `(SELECT *, ${number} FROM ${parquetFiles(local)} WHERE ${where})`;
}

/** Parts that one worker merges by itself. */
export function localParts(all: Share, rows: number, scratch: string): Parts {
  let fetched: Promise<string[]> | undefined;
  const files = () => {
    fetched ??= localCopies(all.files, scratch);
    return fetched;
  };
  const whole = async () => tableOf({ ...all, files: await files() }, scratch);
  return {
    rows,
    files,
    fromJson: (json) => localParts({ ...all, json }, rows, scratch),
    whole,
    inShares: async (query) => `(${query(await whole())})`,
    byKeys: async (query, _keys, then) => `(${then(`(${query(await whole())})`)})`,
  };
}
