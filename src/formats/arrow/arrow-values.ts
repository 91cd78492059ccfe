import { type Data, DataType, type Field, makeVector, Precision, TimeUnit } from 'apache-arrow';
import { identifier } from '../../duckdb/sql';
import { bytesText, decimalText, floatText, timeText } from '../json/exact-values';
import { uniqueNames } from '../scan/column-names';
import { NULL_TYPE } from '../scan/merge-columns';

const INTEGERS: Record<number, string> = { 8: 'TINYINT', 16: 'SMALLINT', 32: 'INTEGER', 64: 'BIGINT' };

const isText = (type: DataType) => DataType.isUtf8(type) || DataType.isLargeUtf8(type) || DataType.isUtf8View(type);
const isList = (type: DataType) =>
  DataType.isList(type) || DataType.isLargeList(type) || DataType.isFixedSizeList(type);
const isBytes = (type: DataType) =>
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

/** Gives a row's value as JSON that DuckDB reads exactly as the column's type. */
export type Encoder = (row: number) => string;

const unscaled = (words: Uint32Array) =>
  BigInt.asIntN(
    32 * words.length,
    words.reduceRight((value, word) => (value << 32n) | BigInt(word), 0n),
  );

function listEncoder(data: Data, item: Encoder, [open, close]: string): Encoder {
  const size = DataType.isFixedSizeList(data.type) ? data.type.listSize : undefined;
  const offset = (row: number) => (size === undefined ? Number(data.valueOffsets[row]) : row * size);
  return (row) => {
    const items = [];
    for (let index = offset(row), end = offset(row + 1); index < end; index++) items.push(item(index));
    return open + items.join(',') + close;
  };
}

/** JSON for an object with these keys, from columns of one length. */
export function objectEncoder(keys: string[], columns: Data[]): Encoder {
  const members = columns.map((column, index) => ({ key: JSON.stringify(keys[index]), value: encoderFor(column) }));
  return (row) => `{${members.map(({ key, value }) => `${key}:${value(row)}`).join(',')}}`;
}

function valueEncoder(data: Data): Encoder {
  const { type, values, children, stride } = data;
  if (DataType.isDecimal(type)) {
    return (row) => `"${decimalText(unscaled(values.subarray(row * stride, (row + 1) * stride)), type.scale)}"`;
  }
  if (DataType.isTimestamp(type)) return (row) => `"${timeText(values[row], type.unit)}"`;
  if (DataType.isTime(type)) return (row) => `"${timeText(BigInt(values[row]), type.unit).slice(11)}"`;
  if (DataType.isStruct(type)) return objectEncoder(fieldNames(type.children), children);
  if (isList(type)) return listEncoder(data, encoderFor(children[0]), '[]');
  if (DataType.isMap(type)) {
    const [key, value] = children[0].children.map(encoderFor);
    const quoted = (text: string) => (text.startsWith('"') ? text : JSON.stringify(text));
    return listEncoder(data, (entry) => `${quoted(key(entry))}:${value(entry)}`, '{}');
  }
  if (DataType.isDictionary(type)) {
    const chunks = (data.dictionary?.data ?? []).map((chunk) => ({ length: chunk.length, encode: encoderFor(chunk) }));
    return (row) => {
      let [index, chunk] = [Number(values[row]), 0];
      while (index >= chunks[chunk].length) index -= chunks[chunk++].length;
      return chunks[chunk].encode(index);
    };
  }
  if (DataType.isUtf8(type) || DataType.isLargeUtf8(type)) {
    const [bytes, offsets] = [Buffer.from(values.buffer, values.byteOffset, values.length), data.valueOffsets];
    return (row) => JSON.stringify(bytes.toString('utf8', Number(offsets[row]), Number(offsets[row + 1])));
  }
  const vector = makeVector(data);
  if (DataType.isDate(type))
    return (row) => `"${timeText(BigInt(vector.get(row)), TimeUnit.MILLISECOND).split('T')[0]}"`;
  if (isText(type)) return (row) => JSON.stringify(vector.get(row));
  if (isBytes(type)) return (row) => `"${bytesText(vector.get(row))}"`;
  if (DataType.isFloat(type)) return (row) => floatText(vector.get(row));
  return (row) => String(vector.get(row));
}

function encoderFor(data: Data): Encoder {
  if (DataType.isNull(data.type)) return () => 'null';
  const encode = valueEncoder(data);
  return (row) => (data.getValid(row) ? encode(row) : 'null');
}
