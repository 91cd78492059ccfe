import { DataType, type Field, Precision, TimeUnit } from 'apache-arrow';
import { identifier } from '../../duckdb/sql';
import { uniqueNames } from '../scan/column-names';
import { NULL_TYPE } from '../scan/merge-columns';

const INTEGERS: Record<number, string> = { 8: 'TINYINT', 16: 'SMALLINT', 32: 'INTEGER', 64: 'BIGINT' };

export const isText = (type: DataType) =>
  DataType.isUtf8(type) || DataType.isLargeUtf8(type) || DataType.isUtf8View(type);
export const isList = (type: DataType) =>
  DataType.isList(type) || DataType.isLargeList(type) || DataType.isFixedSizeList(type);
export const isBytes = (type: DataType) =>
  DataType.isBinary(type) ||
  DataType.isLargeBinary(type) ||
  DataType.isFixedSizeBinary(type) ||
  DataType.isBinaryView(type);
const fieldNames = (fields: Field[]) => uniqueNames(fields.map((field) => field.name));

/** DuckDB's type for one of Arrow's; undefined for unions and intervals. A duration counts its unit, as in Parquet. */
export function columnType(type: DataType): string | undefined {
  if (DataType.isNull(type)) return NULL_TYPE;
  if (DataType.isBool(type)) return 'BOOLEAN';
  if (DataType.isInt(type)) return (type.isSigned ? '' : 'U') + INTEGERS[type.bitWidth];
  if (DataType.isFloat(type)) return type.precision === Precision.DOUBLE ? 'DOUBLE' : 'FLOAT';
  if (DataType.isDecimal(type)) {
    return type.precision <= 38 && type.scale >= 0 ? `DECIMAL(${type.precision},${type.scale})` : 'VARCHAR';
  }
  if (DataType.isDate(type)) return 'DATE';
  if (DataType.isTime(type)) return 'TIME';
  if (DataType.isDuration(type)) return 'BIGINT';
  if (DataType.isTimestamp(type)) {
    return type.timezone
      ? 'TIMESTAMP WITH TIME ZONE'
      : type.unit === TimeUnit.NANOSECOND
        ? 'TIMESTAMP_NS'
        : 'TIMESTAMP';
  }
  if (DataType.isDictionary(type)) return columnType(type.dictionary);
  if (isText(type)) return 'VARCHAR';
  if (isBytes(type)) return 'BLOB';
  const fields: Field[] = (DataType.isMap(type) ? type.children[0].type.children : type.children) ?? [];
  const inner = fields.map((field) => columnType(field.type));
  if (!inner.length || inner.includes(undefined)) return undefined;
  if (DataType.isMap(type)) return `MAP(${inner.join(', ')})`;
  if (isList(type)) return `${inner[0]}[]`;
  const members = fieldNames(fields).map((name, index) => `${identifier(name)} ${inner[index]}`);
  return DataType.isStruct(type) ? `STRUCT(${members.join(', ')})` : undefined;
}
