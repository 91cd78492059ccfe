import duckdb from '@duckdb/node-bindings';
import { type Data, DataType, DateUnit, makeVector, Precision, TimeUnit } from 'apache-arrow';
import { writeArray, writeValidity } from '../../duckdb/vector-memory';
import { writeStrings } from '../../text/vectors/write-strings';
import { decimalText } from '../json/exact-values';
import { smallOffsets, spansOf, writeSpans } from './arrow-strings';
import { isBytes, isList, isText } from './arrow-types';

/** `count` rows of a column from `from`, for a vector from its row `at`. `valid` has a 0 for each that is null. */
interface Rows {
  at: number;
  from: number;
  count: number;
  valid: Uint8Array | null;
}

/** Copies rows of an Arrow column to a vector of the type that `columnType` gives. Throws if the column is damaged. */
export type VectorWriter = (vector: duckdb.Vector, rows: Rows) => void;

type Values = ArrayBufferView & { BYTES_PER_ELEMENT: number; length: number };

/** DuckDB would copy from beyond a buffer's end. */
function writeValues(vector: duckdb.Vector, at: number, values: Values, length: number): void {
  if (values.length < length) throw new RangeError('The column is cut off.');
  writeArray(vector, at, values, length);
}

const bitAt = (bits: Uint8Array, index: number) => (bits[index >> 3] >> (index & 7)) & 1;
const floored = (count: bigint, by: bigint) => (count - (((count % by) + by) % by)) / by;
const inMicroseconds = (count: number | bigint, unit: TimeUnit) =>
  unit > TimeUnit.MICROSECOND ? floored(BigInt(count), 1000n) : BigInt(count) * 1000n ** BigInt(2 - unit);

function eachRow<T>(
  Class: { from(rows: { length: number }, value: (_: unknown, index: number) => T): Values },
  value: (row: number) => T,
): VectorWriter {
  return (vector, { at, from, count }) =>
    writeValues(
      vector,
      at,
      Class.from({ length: count }, (_, index) => value(from + index)),
      count,
    );
}

function decimalWriter({ values, stride }: Data, precision: number, scale: number): VectorWriter {
  const words = (row: number): Uint32Array => values.subarray(row * stride, (row + 1) * stride);
  if (precision > 38 || scale < 0) {
    return (vector, { at, from, count }) => {
      const texts = Array.from({ length: count }, (_, index) => {
        const unsigned = words(from + index).reduceRight((value, word) => (value << 32n) | BigInt(word), 0n);
        return decimalText(BigInt.asIntN(32 * stride, unsigned), scale);
      });
      let end = 0;
      const ends = Int32Array.from(texts, ({ length }) => {
        end += length;
        return end;
      });
      const starts = ends.map((end, index) => end - texts[index].length);
      writeStrings(vector, at, { bytes: Buffer.from(texts.join('')), starts, ends }, count);
    };
  }
  if (precision <= 4) return eachRow(Int16Array, (row) => values[row * stride]);
  const width = precision <= 9 ? 1 : precision <= 18 ? 2 : 4;
  return (vector, { at, from, count }) => {
    const own = new Int32Array(count * width);
    for (let index = 0; index < own.length; index++) {
      const [start, word] = [(from + Math.floor(index / width)) * stride, index % width];
      own[index] = word < stride ? values[start + word] : values[start + stride - 1] >> 31;
    }
    writeValues(vector, at * width, own, own.length);
  };
}

function listWriter({ type, valueOffsets, children: [items] }: Data): VectorWriter {
  const [writeItems, offsets] = [
    vectorWriter(items),
    DataType.isFixedSizeList(type) ? undefined : smallOffsets(valueOffsets),
  ];
  const offset = (row: number) => (offsets ? offsets[row] : row * (type as DataType & { listSize: number }).listSize);
  return (vector, { at, from, count }) => {
    const [size, first, entries] = [duckdb.list_vector_get_size(vector), offset(from), new Uint32Array(4 * count)];
    for (let index = 0; index < count; index++) {
      const [start, end] = [offset(from + index), offset(from + index + 1)];
      if (!(start >= 0 && start <= end && end <= items.length)) throw new RangeError('A list is out of bounds.');
      entries[4 * index] = size + start - first;
      entries[4 * index + 2] = end - start;
    }
    const added = offset(from + count) - first;
    writeValues(vector, 4 * at, entries, entries.length);
    duckdb.list_vector_reserve(vector, size + added);
    duckdb.list_vector_set_size(vector, size + added);
    writeItems(duckdb.list_vector_get_child(vector), { at: size, from: first, count: added, valid: null });
  };
}

function dictionaryWriter({ values, dictionary }: Data): VectorWriter {
  const chunks = dictionary?.data ?? [];
  const [only] = chunks;
  if (chunks.length === 1 && isText(only.type) && !only.nullCount) {
    const spans = spansOf(only);
    return (vector, { at, from, count, valid }) =>
      writeSpans(vector, at, spans, { count, valid, rowAt: (index) => Number(values[from + index]) }, 'text');
  }
  const writers = chunks.map(vectorWriter);
  return (vector, { at, from, count, valid }) => {
    for (let index = 0; index < count; index++) {
      const isNull = valid?.[index] === 0;
      if (isNull && !only?.length) continue;
      let [row, chunk] = [isNull ? 0 : Number(values[from + index]), 0];
      while (row >= chunks[chunk].length) row -= chunks[chunk++].length;
      writers[chunk](vector, { at: at + index, from: row, count: 1, valid: isNull ? new Uint8Array(1) : null });
    }
  };
}

function valueWriter(data: Data): VectorWriter {
  const { type, values, children } = data;
  if (DataType.isDictionary(type)) return dictionaryWriter(data);
  if (isList(type) || DataType.isMap(type)) return listWriter(data);
  if (DataType.isStruct(type)) {
    const writers = children.map(vectorWriter);
    return (vector, rows) => {
      for (const [index, write] of writers.entries()) write(duckdb.struct_vector_get_child(vector, index), rows);
    };
  }
  if (isText(type) || isBytes(type)) {
    const spans = spansOf(data);
    return (vector, { at, from, count, valid }) =>
      writeSpans(vector, at, spans, { count, valid, rowAt: (index) => from + index }, isText(type) ? 'text' : 'blob');
  }
  if (DataType.isNull(type)) return () => {};
  if (DataType.isBool(type)) return eachRow(Uint8Array, (row) => bitAt(values, row));
  if (values.length < data.length * data.stride) throw new RangeError('The column is cut off.');
  if (DataType.isDecimal(type)) return decimalWriter(data, type.precision, type.scale);
  if (DataType.isDate(type) && type.unit === DateUnit.MILLISECOND) {
    return eachRow(Int32Array, (row) => Number(floored(values[row], 86_400_000n)));
  }
  if (DataType.isFloat(type) && type.precision === Precision.HALF) {
    const halves = makeVector(data);
    return eachRow(Float32Array, (row) => halves.get(row) as number);
  }
  if (DataType.isTime(type) || DataType.isTimestamp(type)) {
    const keepsNanoseconds = DataType.isTimestamp(type) && !type.timezone && type.unit === TimeUnit.NANOSECOND;
    const { unit } = type;
    if (unit !== TimeUnit.MICROSECOND && !keepsNanoseconds)
      return eachRow(BigInt64Array, (row) => inMicroseconds(values[row], unit));
  }
  return (vector, { at, from, count }) => writeValues(vector, at, values.subarray(from), count);
}

export function vectorWriter(data: Data): VectorWriter {
  const isNull = DataType.isNull(data.type);
  // Nulls take no bytes, so nothing else bounds their count.
  if (data.length > 8 * data.byteLength + 2 ** 24) throw new RangeError('The column is too long.');
  const write = valueWriter(data);
  return (vector, rows) => {
    const { at, from, count } = rows;
    if (!count) return;
    if (!(from >= 0 && from + count <= data.length)) throw new RangeError('The column is cut off.');
    let valid = isNull ? new Uint8Array(count) : rows.valid;
    if (!isNull && data.nullCount > 0) {
      valid = new Uint8Array(count);
      for (let index = 0; index < count; index++)
        valid[index] = bitAt(data.nullBitmap, from + index) & (rows.valid?.[index] ?? 1);
    }
    write(vector, { at, from, count, valid });
    writeValidity(vector, at, valid, count);
  };
}
