import type { Column } from '../../columns';
import type { Database } from '../../duckdb/database';
import { fileLiteral, identifier, literal, parquetFiles } from '../../duckdb/sql';
import { parseType, type TypeTree } from '../../duckdb/type-tree';
import { fieldsWithin, fromSparkType, type SparkField, type SparkType } from '../spark-types';
import type { DeltaFile, DeltaLayout } from './delta-file';

/** The name under which a file holds a field, if it can hold it at all. */
type StoredName = (field: SparkField) => string | undefined;

async function storedNames({ mapping }: DeltaLayout, localFile: string, db: Database): Promise<StoredName> {
  if (mapping === 'none') return (field) => field.name;
  if (mapping === 'name') return (field) => String(field.metadata?.['delta.columnMapping.physicalName']);
  const rows = await db.rows<{ id: number; name: string }>(
    `SELECT field_id::INTEGER AS id, name FROM parquet_schema(${fileLiteral(localFile)}) WHERE field_id IS NOT NULL`,
  );
  const names = new Map(rows.map(({ id, name }) => [id, name]));
  return (field) => names.get(Number(field.metadata?.['delta.columnMapping.id']));
}

const indexOf = (fields: { name: string }[], name: string | undefined) =>
  fields.findIndex((field) => field.name.toLowerCase() === name?.toLowerCase());

/** A stored value with the table's names for its fields, and null for those that were added after it was written. */
function conform(value: string, stored: TypeTree, wanted: SparkType, storedName: StoredName, depth = 0): string {
  if (typeof wanted === 'string' || fieldsWithin(wanted).length === 0) return value;
  if (wanted.type === 'udt') return conform(value, stored, wanted.sqlType, storedName, depth);
  const inner = (text: string, from: TypeTree, to: SparkType) => conform(text, from, to, storedName, depth + 1);
  const item = `item${depth}`;
  if (wanted.type === 'array' && stored.kind === 'list') {
    return `list_transform(${value}, lambda ${item}: ${inner(item, stored.element, wanted.elementType)})`;
  }
  if (wanted.type === 'map' && stored.kind === 'map') {
    const entry = `{key: ${inner(`${item}.key`, stored.key, wanted.keyType)}, value: ${inner(`${item}.value`, stored.value, wanted.valueType)}}`;
    return `map_from_entries(list_transform(map_entries(${value}), lambda ${item}: ${entry}))`;
  }
  if (wanted.type !== 'struct' || stored.kind !== 'struct') return value;
  const members = wanted.fields.map((field) => {
    const index = indexOf(stored.fields, storedName(field));
    const member =
      index < 0 ? 'NULL' : inner(`struct_extract_at(${value}, ${index + 1})`, stored.fields[index].type, field.type);
    return `${identifier(field.name)} := ${member}::${fromSparkType(field.type)}`;
  });
  return `(CASE WHEN ${value} IS NOT NULL THEN struct_pack(${members.join(', ')}) END)`;
}

/**
 * For each of `columns`, an expression without an alias that gives its value and type from `read_parquet(localFile,
 * hive_partitioning = false)`, where `localFile` has the content of `file`. `corrected` may change the value of
 * the file's column at a place.
 */
export async function deltaSelectList(
  layout: DeltaLayout,
  file: Pick<DeltaFile, 'partitionValues'>,
  columns: readonly Column[],
  localFile: string,
  db: Database,
  corrected = (sql: string, _place: number) => sql,
): Promise<string[]> {
  const stored = await db.describe(`FROM ${parquetFiles([localFile])}`);
  const storedName = await storedNames(layout, localFile, db);
  return columns.map(({ name, type }) => {
    if (Object.hasOwn(file.partitionValues, name)) {
      const value = file.partitionValues[name];
      if (value === null) return `NULL::${type}`;
      return type === 'BLOB' ? `encode(${literal(value)})` : `${literal(value)}::${type}`;
    }
    const field = layout.fields.find((candidate) => candidate.name === name);
    const source = field && stored[indexOf(stored, storedName(field))];
    if (!source) return `NULL::${type}`;
    const value = corrected(identifier(source.name), stored.indexOf(source));
    if (source.type === type && layout.mapping === 'none') return value;
    return `${conform(value, parseType(source.type), field.type, storedName)}::${type}`;
  });
}
