import type { Column } from '../../columns';
import { type Database, QueryError } from '../../duckdb/database';
import { fileLiteral, parquetFiles } from '../../duckdb/sql';
import { parseType, typeSql } from '../../duckdb/type-tree';
import type { ByteRange } from '../../storage/storage';
import { corruptFile, unsupportedFile } from '../corrupt-file';
import { uniqueNames } from '../scan/column-names';
import { type Calendar, calendarOf } from '../scan/legacy-calendar';
import { NULL_TYPE } from '../scan/merge-columns';
import type { RowGroup } from '../scan/pack-pieces';
import { isEncrypted } from './raw-footer';

/** A stored file, and the local one that has its footer. */
export interface FooterFile {
  path: string;
  local: string;
}

export interface ParquetColumn extends Column {
  /** The name in the file, which may be empty or repeated. */
  storedName: string;
  /** As DuckDB decodes it. */
  storedType: string;
  fieldId: number | null;
  /** How many leaf columns hold it. */
  leaves: number;
  /** A decimal of more than 38 digits, which DuckDB reads as a double. */
  rounded: boolean;
  /** For each leaf, whether it is Spark's INT96 timestamp. */
  int96: boolean[];
}

export interface Footer {
  /** Those of the row groups, which are what is read, whatever total the footer states. */
  rows: number;
  /** Has pages in the LZ4 of Hadoop, which DuckDB lacks. */
  hadoopLz4: boolean;
  /** Absent unless Spark wrote dates or times in its legacy calendar. */
  calendar?: Calendar;
  /** The same array for files of the same schema. */
  columns: ParquetColumn[];
}

interface SchemaElement {
  name: string;
  type: string | null;
  num_children: bigint | null;
  logical_type: string | null;
  precision: bigint | null;
  field_id: bigint | null;
}

/** Spark writes its timestamps as INT96. They are instants, though the type does not say so. */
function meantType(leaf: SchemaElement | undefined, decoded: string): string {
  if (leaf?.logical_type?.startsWith('NullType')) return NULL_TYPE;
  return leaf?.type === 'INT96' && decoded === 'TIMESTAMP' ? 'TIMESTAMP WITH TIME ZONE' : decoded;
}

async function describeFile(local: string, db: Database): Promise<ParquetColumn[]> {
  const described = await db.describe(`FROM ${parquetFiles([local])}`);
  const elements = await db.rows<SchemaElement>(`FROM parquet_schema(${fileLiteral(local)})`);
  let next = 1;
  const trees = described.map(() => {
    const start = next;
    for (let open = 1; open > 0; open--) open += Number(elements[next++].num_children ?? 0);
    return elements.slice(start, next);
  });
  const names = uniqueNames(trees.map(([top]) => top.name));
  return trees.map((tree, index) => {
    const storedType = described[index].type;
    const leaves = tree.filter((element) => !element.num_children);
    let leaf = 0;
    return {
      name: names[index],
      type: typeSql(parseType(storedType), (type) => meantType(leaves[leaf++], type)),
      storedName: tree[0].name,
      storedType,
      fieldId: tree[0].field_id === null ? null : Number(tree[0].field_id),
      leaves: leaves.length,
      int96: leaves.map((element) => element.type === 'INT96'),
      rounded: tree.some((element) => Number(element.precision) > 38),
    };
  });
}

const encryptedFile = (path: string) =>
  unsupportedFile(path, 'is encrypted, and Atlas does not read encrypted Parquet. Decrypt it first');

interface FooterRow extends Pick<Footer, 'rows' | 'hadoopLz4'> {
  local: string;
  encrypted: boolean;
  schema: string;
  spark: [string, string][] | null;
}

/** Runs a query over files, and if it fails, finds the file at fault by halving. */
async function overFiles<Row>(files: FooterFile[], query: (list: string) => Promise<Row[]>): Promise<Row[]> {
  if (!files.length) return [];
  try {
    return await query(`[${files.map((file) => fileLiteral(file.local)).join(', ')}]`);
  } catch (error) {
    if (!(error instanceof QueryError) || error.category === 'Out of Memory') throw error;
    if (files.length === 1) {
      if (await isEncrypted(files[0].local)) throw encryptedFile(files[0].path);
      throw corruptFile(files[0].path, 'it has no Parquet footer that can be read');
    }
    const half = files.length >> 1;
    return [...(await overFiles(files.slice(0, half), query)), ...(await overFiles(files.slice(half), query))];
  }
}

/** Each file's columns and row count. `schemas` remembers the schemas met so far, as describing one costs two queries. */
export async function readFooters(files: FooterFile[], db: Database, schemas: Map<string, ParquetColumn[]>) {
  const element = '[e.name, e.type, e.repetition_type, e.converted_type, e.logical_type, e.duckdb_type]';
  const rows = await overFiles(files, (list) =>
    db.rows<FooterRow>(
      `SELECT parquet_file_metadata[1].file_name AS local, parquet_file_metadata[1].encryption_algorithm IS NOT NULL AS encrypted,
         coalesce(list_sum([g.row_group_num_rows FOR g IN parquet_metadata IF g.column_id = 0]), 0)::DOUBLE AS rows,
         list_contains([g.compression FOR g IN parquet_metadata], 'LZ4') AS "hadoopLz4",
         [[TRY(decode(p.key)), TRY(decode(p.value))] FOR p IN parquet_kv_metadata
           IF CAST(p.key AS VARCHAR) SIMILAR TO 'org.apache.spark.\\w+'] AS spark,
         md5(CAST(list_transform(parquet_schema, lambda e: (${element}, e.num_children, e.field_id)) AS VARCHAR)) AS schema
       FROM parquet_full_metadata(${list})`,
    ),
  );
  const byFile = new Map(rows.map((row) => [row.local, row]));
  const footers: Footer[] = [];
  for (const file of files) {
    const { schema, rows, hadoopLz4, spark, encrypted } = byFile.get(file.local) as FooterRow;
    if (encrypted) throw encryptedFile(file.path);
    const columns = schemas.get(schema) ?? (await overFiles([file], () => describeFile(file.local, db)));
    schemas.set(schema, columns);
    footers.push({ rows, columns, hadoopLz4, calendar: calendarOf(Object.fromEntries(spark ?? [])) });
  }
  return footers;
}

/** Each file's row groups, in order. */
export async function readRowGroups(files: FooterFile[], db: Database): Promise<Map<string, RowGroup[]>> {
  const rows = await overFiles(files, (list) =>
    db.rows<{ local: string; rows: bigint; bytes: bigint }>(
      `SELECT file_name AS local, any_value(row_group_num_rows) AS rows, sum(total_compressed_size) AS bytes
       FROM parquet_metadata(${list}) GROUP BY file_name, row_group_id ORDER BY row_group_id`,
    ),
  );
  const groups = new Map(files.map((file) => [file.local, [] as RowGroup[]]));
  for (const row of rows) groups.get(row.local)?.push({ rows: Number(row.rows), bytes: Number(row.bytes) });
  return groups;
}

/** Where the file keeps these leaf columns of a run of rows. */
export async function chunkRanges(local: string, leaves: Set<number>, [from, to]: [number, number], db: Database) {
  const chunks = await db.rows<{ leaf: bigint; rows: bigint; start: bigint; bytes: bigint }>(
    `SELECT column_id AS leaf, row_group_num_rows AS rows, total_compressed_size AS bytes,
       least(nullif(dictionary_page_offset, 0), nullif(data_page_offset, 0)) AS start
     FROM parquet_metadata(${fileLiteral(local)}) ORDER BY row_group_id, column_id`,
  );
  const ranges: ByteRange[] = [];
  let [first, last] = [0, 0];
  for (const { leaf, rows, start, bytes } of chunks) {
    if (leaf === 0n) [first, last] = [last, last + Number(rows)];
    if (first < to && last > from && leaves.has(Number(leaf))) {
      ranges.push({ start: Number(start), end: Number(start) + Number(bytes) });
    }
  }
  return ranges;
}
