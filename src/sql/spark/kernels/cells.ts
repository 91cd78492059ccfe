import duckdb from '@duckdb/node-bindings';
import { readArray, readValidity, writeArray, writeValidity } from '../../../duckdb/vector-memory';
import { asBuffer } from '../../../text/batch/code-points';
import { StringReader } from '../../../text/vectors/string-reader';
import { writeStrings } from '../../../text/vectors/write-strings';
import type { Carrier } from './carriers';
import type { Cell, Kernel } from './kernel';

const { Type } = duckdb;
const strings = new StringReader();

type Reader = (row: number) => Cell;

function numberReader(vector: duckdb.Vector, id: duckdb.Type, count: number): (row: number) => number | bigint {
  if (id === Type.HUGEINT) {
    const halves = readArray(vector, BigInt64Array, 2 * count);
    return (row) => (halves[2 * row + 1] << 64n) + BigInt.asUintN(64, halves[2 * row]);
  }
  const Class = (
    {
      [Type.BOOLEAN]: Int8Array,
      [Type.TINYINT]: Int8Array,
      [Type.SMALLINT]: Int16Array,
      [Type.INTEGER]: Int32Array,
      [Type.DATE]: Int32Array,
      [Type.BIGINT]: BigInt64Array,
      [Type.TIMESTAMP]: BigInt64Array,
      [Type.FLOAT]: Float32Array,
      [Type.DOUBLE]: Float64Array,
    } as Record<number, unknown>
  )[id];
  const values = readArray(vector, Class as Int32ArrayConstructor, count);
  return (row) => values[row];
}

function stringReader(vector: duckdb.Vector, binary: boolean, count: number): Reader {
  // A literal arrives as the same 16 bytes in every row, and is decoded once.
  const words = readArray(vector, Uint32Array, 4 * count);
  const distinct =
    !readValidity(vector, count) && words.every((word, at) => word === words[at % 4]) ? Math.min(count, 1) : count;
  strings.load(vector, distinct);
  const { bytes, starts, ends } = strings.read(0, distinct);
  const buffer = asBuffer(bytes);
  const cells = Array.from({ length: distinct }, (_, row) =>
    binary ? Buffer.from(buffer.subarray(starts[row], ends[row])) : buffer.toString('utf8', starts[row], ends[row]),
  );
  return (row) => cells[distinct === 1 ? 0 : row];
}

function valueReader(vector: duckdb.Vector, count: number): Reader {
  const type = duckdb.vector_get_column_type(vector);
  const id = duckdb.get_type_id(type);
  if (id === Type.VARCHAR || id === Type.BLOB) return stringReader(vector, id === Type.BLOB, count);
  if (id === Type.LIST || id === Type.MAP) {
    const entries = readArray(vector, Uint32Array, 4 * count);
    const element = cellReader(duckdb.list_vector_get_child(vector), duckdb.list_vector_get_size(vector));
    return (row) => Array.from({ length: entries[4 * row + 2] }, (_, at) => element(entries[4 * row] + at));
  }
  if (id === Type.STRUCT) {
    const fields = Array.from({ length: duckdb.struct_type_child_count(type) }, (_, at) =>
      cellReader(duckdb.struct_vector_get_child(vector, at), count),
    );
    return (row) => fields.map((field) => field(row));
  }
  if (id === Type.DECIMAL) {
    const [digits, scale] = [
      numberReader(vector, duckdb.decimal_internal_type(type), count),
      duckdb.decimal_scale(type),
    ];
    return (row) => ({ value: BigInt(digits(row)), scale });
  }
  const number = numberReader(vector, id, count);
  return id === Type.BOOLEAN ? (row) => number(row) !== 0 : number;
}

/** Gives the cell in each of the first `count` rows of a vector. */
export function cellReader(vector: duckdb.Vector, count: number): Reader {
  const valid = readValidity(vector, count);
  if (valid?.every((flag) => flag === 0)) return () => null;
  const read = valueReader(vector, count);
  return valid ? (row) => (valid[row] ? read(row) : null) : read;
}

export function writeCells(vector: duckdb.Vector, carrier: Carrier, cells: readonly ReturnType<Kernel>[]): void {
  const count = cells.length;
  if (carrier === 'DOUBLE') writeArray(vector, 0, new Float64Array(cells as number[]), count);
  else if (carrier === 'BIGINT')
    writeArray(vector, 0, new BigInt64Array(cells.map((cell) => BigInt((cell as number) ?? 0))), count);
  else {
    const values = cells.map((cell) => cell ?? '') as (string | Uint8Array)[];
    const [starts, ends] = [new Int32Array(count), new Int32Array(count)];
    const bytes = Buffer.allocUnsafe(values.reduce((size, value) => size + Buffer.byteLength(value), 0));
    for (let row = 0, size = 0; row < count; row++) {
      const value = values[row];
      starts[row] = size;
      size += typeof value === 'string' ? bytes.write(value, size) : asBuffer(value).copy(bytes, size);
      ends[row] = size;
    }
    writeStrings(vector, 0, { bytes, starts, ends }, count, carrier === 'BLOB' ? 'blob' : 'text');
  }
  writeValidity(
    vector,
    0,
    cells.includes(null) ? Uint8Array.from(cells, (cell) => Number(cell !== null)) : null,
    count,
  );
}
