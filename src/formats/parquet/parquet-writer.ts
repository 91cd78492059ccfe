import type { Column } from '../../columns';
import { fenced, identifier, literal } from '../../duckdb/sql';
import { parseType, typeSql } from '../../duckdb/type-tree';
import type { FileRequest, FileWriter } from '../file-writer';
import { holdsVector, toSparkSchema } from '../spark-types';

const SPARK_SCHEMA_KEY = 'org.apache.spark.sql.parquet.row.metadata';

const OPTIONS = [
  'FORMAT parquet',
  'PRESERVE_ORDER true',
  // Free text then gives up on a dictionary early, instead of being hashed and copied whole.
  'STRING_DICTIONARY_PAGE_SIZE_LIMIT 262144',
  'WRITE_BLOOM_FILTER false',
  'USE_TMP_FILE false',
  'RETURN_STATS true',
];

const CODECS = {
  fast: 'zstd, COMPRESSION_LEVEL -3',
  zstd: 'zstd, COMPRESSION_LEVEL 1',
  snappy: 'snappy',
  none: 'uncompressed',
};

/** A row group is held until it is full, then copied twice more: fastest while it fits the processor's cache. */
const PLAIN_LAYOUT = "ROW_GROUP_SIZE_BYTES '4MB'";
/** DuckDB's limit on a dictionary goes by rows, but a vector has many entries. With one they take a third of the space. */
const VECTOR_LAYOUT = "ROW_GROUP_SIZE_BYTES '32MB', DICTIONARY_SIZE_LIMIT 131072";

type Entries<Value> = { key: string; value: Value }[];

/** What DuckDB's `RETURN_STATS` says of each column of a Parquet file, under its path of quoted names. */
export type ColumnStatistics = Entries<Entries<string>>;

interface Written {
  count: bigint;
  column_statistics: ColumnStatistics;
}

function selectAs({ name, type }: Column, stored: (scalar: string) => string): string {
  const [tree, column] = [parseType(type), identifier(name)];
  const wanted = typeSql(tree, stored);
  return wanted === typeSql(tree) ? column : `${column}::${wanted} AS ${column}`;
}

export async function copyToParquet(
  request: FileRequest,
  stored: (scalar: string) => string,
  more: string[] = [],
): Promise<Written> {
  const { columns, query, path, db } = request;
  const select = `SELECT ${columns.map((column) => selectAs(column, stored)).join(', ')} FROM (${query})`;
  const layout = columns.some(holdsVector) ? VECTOR_LAYOUT : PLAIN_LAYOUT;
  const options = [...OPTIONS, `COMPRESSION ${CODECS[request.output.compression]}`, layout, ...more];
  // DuckDB limits row groups by bytes only with this setting off. PRESERVE_ORDER keeps the order all the same, and the
  // fence stops a filter from holding back its small batches.
  await db.run('SET preserve_insertion_order = false');
  try {
    return (await db.rows<Written>(`COPY ${fenced(select)} TO ${literal(path)} (${options.join(', ')})`))[0];
  } finally {
    await db.run('SET preserve_insertion_order = true');
  }
}

/** DuckDB would round 128-bit integers, such as sums, to doubles. */
const exactly = (scalar: string) => (scalar.endsWith('HUGEINT') ? 'DECIMAL(38,0)' : scalar);

export const parquetWriter: FileWriter = {
  extension: '.parquet',
  async write(request) {
    const schema = literal(JSON.stringify(toSparkSchema(request.columns, 'udt')));
    const footer = request.columns.some(holdsVector) ? [`KV_METADATA {${literal(SPARK_SCHEMA_KEY)}: ${schema}}`] : [];
    return { rows: Number((await copyToParquet(request, exactly, footer)).count) };
  },
};
