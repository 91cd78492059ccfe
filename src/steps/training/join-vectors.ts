import { z } from 'zod';
import { DataError } from '../../errors';
import { type Doubles, type Ints, reserve, type Values, type Vectors } from '../../text/batch/batch';
import { type Port, rowStep } from '../kernel-step';

const options = z.object({
  parts: z.array(z.object({ name: z.string(), isVector: z.boolean() })),
  normalize: z.boolean(),
});

/** Scales the entries `from` up to `to` to a length of 1. A NaN stays, and does not count. */
function normalize(values: Float64Array, from: number, to: number): void {
  let squares = 0;
  for (let at = from; at < to; at++) squares += values[at] * values[at] || 0;
  const length = Math.sqrt(squares);
  if (length > 0) for (let at = from; at < to; at++) values[at] /= length;
}

/** Each part's values, with where its entries start, and the size of them all. */
function layOut(parts: z.output<typeof options>['parts'], inputs: Values[]) {
  let [next, size] = [0, 0];
  const laid = parts.map(({ name, isVector }) => {
    const [column, start] = [inputs[next++] as Doubles | Vectors, size];
    const wanted = isVector ? (inputs[next++] as Ints).values[0] : 1;
    if (
      column.kind === 'vector' &&
      column.size !== wanted &&
      (column.valid?.subarray(0, column.count).includes(1) ?? true)
    ) {
      throw new DataError(
        'vector_size',
        `"${name}" must have ${wanted} entries in every row, but has ${column.size} in one.`,
      );
    }
    size += wanted;
    return { column, start };
  });
  return { laid, size };
}

/** Joins numbers and vectors into one sparse vector. Each vector is followed by its size, which a null one cannot tell. */
export const joinVectors = rowStep({
  summary: 'Joins numbers and vectors',
  options,
  content: 'drops',
  columns: ({ parts }) => ({
    reads: parts.flatMap(({ name, isVector }): Port[] =>
      isVector
        ? [
            { name, kind: 'vector' },
            { name, kind: 'int' },
          ]
        : [{ name, kind: 'double' }],
    ),
    writes: [{ name: '', kind: 'vector' }],
  }),
  open(options) {
    let [indices, values] = [new Int32Array(0), new Float64Array(0)];
    return (inputs) => {
      const [{ count }, { laid, size }] = [inputs[0], layOut(options.parts, inputs)];
      const most = laid.reduce(
        (sum, { column }) => sum + (column.kind === 'vector' ? column.offsets[count] : count),
        0,
      );
      [indices, values] = [reserve(indices, most), reserve(values, most)];
      const offsets = new Int32Array(count + 1);
      let used = 0;
      function put(index: number, value: number): void {
        if (value === 0) return;
        indices[used] = index;
        values[used++] = value;
      }
      for (let row = 0; row < count; row++) {
        for (const { column, start } of laid) {
          if (column.kind === 'double') put(start, column.valid?.[row] === 0 ? Number.NaN : column.values[row]);
          else
            for (let at = column.offsets[row]; at < column.offsets[row + 1]; at++)
              put(start + column.indices[at], column.values[at]);
        }
        offsets[row + 1] = used;
        if (options.normalize) normalize(values, offsets[row], used);
      }
      return [{ kind: 'vector', count, valid: null, size, offsets, indices, values }];
    };
  },
});
