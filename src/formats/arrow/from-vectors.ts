import duckdb from '@duckdb/node-bindings';
import * as arrow from 'apache-arrow';
import type { TypeTree } from '../../duckdb/type-tree';
import { readArray, readValidity } from '../../duckdb/vector-memory';
import { StringReader } from '../../text/vectors/string-reader';

const { MICROSECOND, NANOSECOND } = arrow.TimeUnit;

const SCALARS: Record<string, arrow.DataType> = {
  BOOLEAN: new arrow.Bool(),
  TINYINT: new arrow.Int8(),
  SMALLINT: new arrow.Int16(),
  INTEGER: new arrow.Int32(),
  BIGINT: new arrow.Int64(),
  UTINYINT: new arrow.Uint8(),
  USMALLINT: new arrow.Uint16(),
  UINTEGER: new arrow.Uint32(),
  UBIGINT: new arrow.Uint64(),
  FLOAT: new arrow.Float32(),
  DOUBLE: new arrow.Float64(),
  VARCHAR: new arrow.Utf8(),
  BLOB: new arrow.Binary(),
  DATE: new arrow.DateDay(),
  TIME: new arrow.TimeMicrosecond(),
  TIMESTAMP: new arrow.Timestamp(MICROSECOND),
  TIMESTAMP_NS: new arrow.Timestamp(NANOSECOND),
  'TIMESTAMP WITH TIME ZONE': new arrow.Timestamp(MICROSECOND, 'UTC'),
};

const decimalOf = (name: string) =>
  /^DECIMAL\((\d+),(\d+)\)$/
    .exec(name.replace(/^U?HUGEINT$/, 'DECIMAL(38,0)'))
    ?.slice(1)
    .map(Number);

/** The type whose vectors hold a scalar as Arrow does. What Arrow lacks becomes text. */
export function storedScalar(name: string): string {
  const decimal = decimalOf(name);
  if (decimal) return `DECIMAL(38,${decimal[1]})`;
  return Object.hasOwn(SCALARS, name) ? name : /^TIMESTAMP_M?S$/.test(name) ? 'TIMESTAMP' : 'VARCHAR';
}

export function arrowType(type: TypeTree): arrow.DataType {
  const field = (name: string, inner: TypeTree, nullable = true) => new arrow.Field(name, arrowType(inner), nullable);
  if (type.kind === 'list') return new arrow.List(field('item', type.element));
  if (type.kind === 'struct') return new arrow.Struct(type.fields.map(({ name, type }) => field(name, type)));
  if (type.kind === 'map') {
    const entries = new arrow.Struct([field('key', type.key, false), field('value', type.value)]);
    return new arrow.Map_(new arrow.Field('entries', entries, false));
  }
  const decimal = decimalOf(type.name);
  return decimal ? new arrow.Decimal(decimal[1], decimal[0], 128) : SCALARS[storedScalar(type.name)];
}

function bitmapOf(length: number, bit: (index: number) => number): Uint8Array {
  const bits = new Uint8Array(Math.ceil(length / 64) * 8);
  for (let index = 0; index < length; index++) bits[index >> 3] |= bit(index) << (index & 7);
  return bits;
}

function offsetsOf(rows: Int32Array, lengthOf: (row: number) => number): Int32Array {
  const offsets = new Int32Array(rows.length + 1);
  for (let index = 0; index < rows.length; index++) offsets[index + 1] = offsets[index] + lengthOf(rows[index]);
  if (offsets.some((offset) => offset < 0)) throw new RangeError('A batch holds over 2 GB.');
  return offsets;
}

const strings = new StringReader();

function stringParts(vector: duckdb.Vector, size: number, rows: Int32Array) {
  strings.load(vector, size);
  const { bytes, starts, ends } = strings.read(0, size);
  const valueOffsets = offsetsOf(rows, (row) => ends[row] - starts[row]);
  const data = new Uint8Array(valueOffsets[rows.length]);
  for (const [index, row] of rows.entries()) data.set(bytes.subarray(starts[row], ends[row]), valueOffsets[index]);
  return { valueOffsets, data };
}

function listParts(
  vector: duckdb.Vector,
  type: arrow.DataType,
  size: number,
  rows: Int32Array,
  valid: Uint8Array | null,
) {
  const entries = readArray(vector, Uint32Array, 4 * size);
  const valueOffsets = offsetsOf(rows, (row) => (valid?.[row] === 0 ? 0 : entries[4 * row + 2]));
  const items = new Int32Array(valueOffsets[rows.length]);
  for (const [index, row] of rows.entries()) {
    for (let at = valueOffsets[index]; at < valueOffsets[index + 1]; at++)
      items[at] = entries[4 * row] + at - valueOffsets[index];
  }
  const child = arrowData(
    duckdb.list_vector_get_child(vector),
    type.children[0].type,
    duckdb.list_vector_get_size(vector),
    items,
  );
  return { valueOffsets, child };
}

function partsOf(
  vector: duckdb.Vector,
  type: arrow.DataType,
  size: number,
  rows: Int32Array,
  valid: Uint8Array | null,
) {
  const { DataType } = arrow;
  if (DataType.isUtf8(type) || DataType.isBinary(type)) return stringParts(vector, size, rows);
  if (DataType.isList(type) || DataType.isMap(type)) return listParts(vector, type, size, rows, valid);
  if (DataType.isStruct(type)) {
    const child = (field: arrow.Field, index: number) =>
      arrowData(duckdb.struct_vector_get_child(vector, index), field.type, size, rows);
    return { children: type.children.map(child) };
  }
  const width = DataType.isDecimal(type) ? 16 : type.ArrayType.BYTES_PER_ELEMENT;
  const stored = readArray(vector, Uint8Array, width * size);
  if (DataType.isBool(type)) return { data: bitmapOf(rows.length, (index) => stored[rows[index]] & 1) };
  // What lies under a null is left over from other rows, and must not be written.
  const data = new Uint8Array(width * rows.length);
  for (let index = 0; index < rows.length; index++) {
    if (valid?.[rows[index]] === 0) continue;
    for (let byte = 0, start = rows[index] * width; byte < width; byte++)
      data[index * width + byte] = stored[start + byte];
  }
  return { data: new type.ArrayType(data.buffer) };
}

/** Copies these rows of a vector that has `size`. */
export function arrowData(vector: duckdb.Vector, type: arrow.DataType, size: number, rows: Int32Array): arrow.Data {
  const valid = readValidity(vector, size);
  const nullCount = valid ? rows.reduce((nulls, row) => nulls + 1 - valid[row], 0) : 0;
  const nullBitmap = valid && bitmapOf(rows.length, (index) => valid[rows[index]]);
  const parts = partsOf(vector, type, size, rows, valid);
  return arrow.makeData({ type, length: rows.length, nullCount, nullBitmap, ...parts } as never);
}
