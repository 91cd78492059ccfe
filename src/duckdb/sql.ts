import { INTERNAL_PREFIX } from '../columns';

/** A name as an SQL identifier. */
export const identifier = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** A text as an SQL string. */
export function literal(text: string): string {
  const quoted = `'${text.replaceAll("'", "''")}'`;
  return text.includes('\0') ? `(${quoted.replaceAll('\0', "' || chr(0) || '")})` : quoted;
}

/** A local file for one of DuckDB's `read_` functions, which would otherwise take `[`, `*` and `?` as a glob. */
export const fileLiteral = (path: string): string => literal(path.replace(/[[*?]/g, '[$&]'));

/** Parquet files that Atlas wrote with one schema, as a table expression that reads them in order. */
export function parquetFiles(paths: readonly string[]): string {
  return `read_parquet([${paths.map(fileLiteral).join(', ')}], hive_partitioning = false)`;
}

/** A subquery that keeps its rows in order. No filter is moved into it, so it sees exactly the rows meant for it. */
export const fenced = (query: string): string => `(SELECT * FROM (${query}) OFFSET 0)`;

let tables = 0;
/** A name for a temporary table. */
export const tableName = (): string => `${INTERNAL_PREFIX}table_${tables++}`;
