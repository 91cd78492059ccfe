import { parquetFiles } from '../../duckdb/sql';
import { type Parts, ROW_NUMBER } from '../../steps/parts';
import { localCopies } from '../work/local-copies';

/** Some neighbouring parts. `first` is the number of the first, and only rows for which `where` holds count. */
export interface Share {
  files: string[];
  first: number;
  where?: string;
}

export async function tableOf({ files, first, where = 'true' }: Share, scratch: string): Promise<string> {
  const number = `file_row_number + ((file_index::BIGINT + ${first}) << 32) AS ${ROW_NUMBER}`;
  return `(SELECT *, ${number} FROM ${parquetFiles(await localCopies(files, scratch))} WHERE ${where})`;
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
    whole,
    inShares: async (query) => `(${query(await whole())})`,
    byKeys: async (query, _keys, then) => `(${then(`(${query(await whole())})`)})`,
  };
}
