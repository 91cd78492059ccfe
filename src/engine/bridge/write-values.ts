import duckdb from '@duckdb/node-bindings';
import { writeArray, writeValidity } from '../../duckdb/vector-memory';
import type { Texts, Values } from '../../text/batch/batch';
import { writeStrings } from '../../text/vectors/write-strings';

/** Writes the entries of `count` lists from row `at`, and returns where their items go in the child vector. */
function appendLists(vector: duckdb.Vector, at: number, offsets: Int32Array, count: number) {
  const first = at === 0 ? 0 : duckdb.list_vector_get_size(vector);
  const items = offsets[count];
  duckdb.list_vector_reserve(vector, first + items);
  duckdb.list_vector_set_size(vector, first + items);
  const words = new Uint32Array(count * 4);
  for (let row = 0; row < count; row++) {
    words[row * 4] = first + offsets[row];
    words[row * 4 + 2] = offsets[row + 1] - offsets[row];
  }
  writeArray(vector, at * 4, words, count * 4);
  return { child: duckdb.list_vector_get_child(vector), first, items };
}

function appendNumbers(
  vector: duckdb.Vector,
  at: number,
  { offsets, count }: { offsets: Int32Array; count: number },
  numbers: Int32Array | Float32Array | Float64Array,
): void {
  const { child, first, items } = appendLists(vector, at, offsets, count);
  writeArray(child, first, numbers, items);
}

/** Writes a kernel's column into a DuckDB vector, from its row `at`. */
export function writeValues(vector: duckdb.Vector, at: number, column: Values): void {
  const { count, valid } = column;
  switch (column.kind) {
    case 'text':
      writeStrings(vector, at, column, count);
      break;
    case 'tokens': {
      const { child, first, items } = appendLists(vector, at, column.offsets, count);
      writeStrings(child, first, column, items);
      break;
    }
    case 'vector': {
      const fields = [0, 1, 2, 3].map((index) => duckdb.struct_vector_get_child(vector, index));
      writeArray(fields[0], at, new Uint8Array(count), count);
      writeArray(fields[1], at, new Int32Array(count).fill(column.size), count);
      appendNumbers(fields[2], at, column, column.indices);
      appendNumbers(fields[3], at, column, column.values);
      for (const field of fields) writeValidity(field, at, valid, count);
      break;
    }
    case 'floats':
      appendNumbers(vector, at, column, column.values);
      break;
    default:
      writeArray(vector, at, column.values, count);
  }
  writeValidity(vector, at, valid, count);
}

export function writeBlobs(vector: duckdb.Vector, at: number, rows: Texts): void {
  writeStrings(vector, at, rows, rows.count, 'blob');
  writeValidity(vector, at, rows.valid, rows.count);
}
