import duckdb from '@duckdb/node-bindings';
import { readArray, readValidity } from '../../duckdb/vector-memory';
import { DataError } from '../../errors';
import type { ValueKind, Values, Vectors } from '../../text/batch/batch';
import type { StringReader } from '../../text/vectors/string-reader';

/** A list vector as offsets, and a way to put its child's items in row order, which they need not be in. */
function readLists(vector: duckdb.Vector, count: number) {
  const words = readArray(vector, Uint32Array, count * 4);
  const valid = readValidity(vector, count);
  const offsets = new Int32Array(count + 1);
  let inOrder = true;
  for (let row = 0; row < count; row++) {
    const length = valid?.[row] === 0 ? 0 : words[row * 4 + 2];
    inOrder &&= length === 0 || words[row * 4] === offsets[row];
    offsets[row + 1] = offsets[row] + length;
  }
  function ordered<T extends Int32Array | Float32Array | Float64Array>(items: T): T {
    if (inOrder) return items;
    const copy = new (items.constructor as new (length: number) => T)(offsets[count]);
    for (let row = 0; row < count; row++) {
      const length = offsets[row + 1] - offsets[row];
      if (length > 0) copy.set(items.subarray(words[row * 4], words[row * 4] + length), offsets[row]);
    }
    return copy;
  }
  const [child, size] = [duckdb.list_vector_get_child(vector), duckdb.list_vector_get_size(vector)];
  return { valid, offsets, child, size, ordered };
}

const DENSE = 1;

/** Spark's vectors. A dense one becomes a sparse one that has every index. */
function readVectors(vector: duckdb.Vector, count: number): Vectors {
  const [types, sizes, indexLists, valueLists] = [0, 1, 2, 3].map((i) => duckdb.struct_vector_get_child(vector, i));
  const [type, size] = [readArray(types, Uint8Array, count), readArray(sizes, Int32Array, count)];
  const [sparse, all] = [readLists(indexLists, count), readLists(valueLists, count)];
  const [valid, { offsets }] = [readValidity(vector, count), all];
  const stored = sparse.ordered(readArray(sparse.child, Int32Array, sparse.size));
  const indices = sparse.offsets[count] === offsets[count] ? stored : new Int32Array(offsets[count]);

  let common = -1;
  for (let row = 0; row < count; row++) {
    if (valid?.[row] === 0) continue;
    const [start, length, dense] = [offsets[row], offsets[row + 1] - offsets[row], type[row] === DENSE];
    if (common < 0) common = dense ? length : size[row];
    if (
      common !== (dense ? length : size[row]) ||
      (!dense && sparse.offsets[row + 1] - sparse.offsets[row] !== length)
    ) {
      throw new DataError('bad_vector', 'Its vectors differ in size, or have not one value for each index.');
    }
    if (dense) for (let i = 0; i < length; i++) indices[start + i] = i;
    else if (indices !== stored) indices.set(stored.subarray(sparse.offsets[row], sparse.offsets[row + 1]), start);
  }
  const values = all.ordered(readArray(all.child, Float64Array, all.size));
  return { kind: 'vector', count, valid, size: Math.max(common, 0), offsets, indices, values };
}

/** A whole DuckDB vector as a kernel's column. Null tokens become empty ones. */
export function readValues(vector: duckdb.Vector, kind: ValueKind, count: number, strings: StringReader): Values {
  switch (kind) {
    case 'text':
      strings.load(vector, count);
      return strings.read(0, count);
    case 'tokens': {
      const { valid, offsets, child, size, ordered } = readLists(vector, count);
      strings.load(child, size);
      const { bytes, starts, ends } = strings.read(0, size);
      return { kind, count, valid, offsets, bytes, starts: ordered(starts), ends: ordered(ends) };
    }
    case 'vector':
      return readVectors(vector, count);
    case 'floats': {
      const { valid, offsets, child, size, ordered } = readLists(vector, count);
      return { kind, count, valid, offsets, values: ordered(readArray(child, Float32Array, size)) };
    }
    case 'int':
      return { kind, count, valid: readValidity(vector, count), values: readArray(vector, Int32Array, count) };
    case 'double':
      return { kind, count, valid: readValidity(vector, count), values: readArray(vector, Float64Array, count) };
    case 'boolean':
      return { kind, count, valid: readValidity(vector, count), values: readArray(vector, Uint8Array, count) };
  }
}
