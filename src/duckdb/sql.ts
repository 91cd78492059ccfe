import { INTERNAL_PREFIX } from '../columns';

/** A name as an SQL identifier. */
export const identifier = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** A text as an SQL string. */
export function literal(text: string): string {
  const quoted = `'${text.replaceAll("'", "''")}'`;
  return text.includes('\0') ? `(${quoted.replaceAll('\0', "' || chr(0) || '")})` : quoted;
}

/** A number as an SQL double, to the last bit. */
export const doubleLiteral = (value: number | null | undefined): string =>
  `${value == null ? 'NULL' : `'${value}'`}::DOUBLE`;

/** A local file for one of DuckDB's `read_` functions, which would otherwise take `[`, `*` and `?` as a glob. */
export const fileLiteral = (path: string): string => literal(path.replace(/[[*?]/g, '[$&]'));

/** Parquet files that Atlas wrote with one schema, as a table expression that reads them in order. */
export function parquetFiles(paths: readonly string[]): string {
  return `read_parquet([${paths.map(fileLiteral).join(', ')}], hive_partitioning = false)`;
}

/** A subquery that keeps its rows in order. No filter is moved into it, so it sees exactly the rows meant for it. */
export const fenced = (query: string): string => `(SELECT * FROM (${query}) OFFSET 0)`;

/** A condition that DuckDB cannot prove false. If it could, it would skip the query below, with all that is counted there. */
export const opaque = (condition: string): string => `(${condition}) OR random() < 0`;

let tables = 0;
/** A name for a temporary table. */
export const tableName = (): string => `${INTERNAL_PREFIX}table_${tables++}`;

/** Files that live for one stage are written for speed, not size. */
export const STAGED_FORMAT =
  'FORMAT parquet, COMPRESSION uncompressed, WRITE_BLOOM_FILTER false, STRING_DICTIONARY_PAGE_SIZE_LIMIT 65536';

/** A window's PARTITION BY, or nothing if there are no keys. */
export const partitionOf = (keys: readonly string[]): string => (keys.length ? `PARTITION BY ${keys.join(', ')}` : '');

/** A SELECT list of fields, which may be none. */
export const listOf = (ids: readonly string[]): string => ids.join(', ') || `1 AS ${INTERNAL_PREFIX}none`;

/** A query with these fields and no rows. */
export const noRows = (ids: readonly string[], types: Record<string, string>): string =>
  `SELECT ${listOf(ids.map((id) => `CAST(NULL AS ${types[id]}) AS ${id}`))} WHERE false`;
