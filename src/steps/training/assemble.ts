import { z } from 'zod';
import { VECTOR_TYPE } from '../../columns';
import { isNumber, isNumberList, isVector, typeName } from '../../duckdb/types';
import { SchemaError } from '../../errors';
import { numberedEntries } from '../entries';
import { fitter } from '../fitter';
import { writes } from '../options';
import { type Field, type Table, tableStep } from '../table-step';
import { doubleOf, someColumns } from './columns';
import { joinVectors } from './join-vectors';

/** The size of a vector that came with the input. A null one has none, so it is learnt from the others. */
const fit = fitter<object, { size: number }>({
  state: z.object({ size: z.int32().min(0) }),
  needsRows: true,
  aggregate: ({ inputs: [{ id }] }, rows) => `SELECT max(${id}) AS size FROM ${rows}`,
  merge: async (_fit, parts, { db }) =>
    (await db.rows<{ size: number }>(`SELECT coalesce(max(size), 0) AS size FROM ${await parts.whole()}`))[0],
  apply: (_fit, { size }) => [`${size}::INTEGER`],
  entries: ({ size }, column) => numberedEntries(column, size),
});

function vectorOf(field: Field, table: Table): Field {
  const { id, name, type } = field;
  if (type === VECTOR_TYPE) return field;
  if (!isVector(type) && !isNumberList(type)) {
    const advice = 'Turn levels into numbers with index or one_hot, and text with count_vectorize or embed';
    throw new SchemaError(
      'wrong_type',
      `"${name}" is ${typeName(type)}, but must be a number, a boolean, a vector or a list of numbers. ${advice}`,
    );
  }
  const values = `list_transform(${id}::DOUBLE[], lambda value: coalesce(value, 'NaN'::DOUBLE))`;
  const dense = `CASE WHEN ${id} IS NOT NULL THEN {type: 1, size: NULL, indices: NULL, values: ${values}} END`;
  return table.compute(table.formula(`CAST(${isVector(type) ? id : dense} AS ${VECTOR_TYPE})`, VECTOR_TYPE));
}

/** What the kernel reads of a column, and what its entries stand for. */
function partOf(field: Field, table: Table) {
  const { name, type } = field;
  if (isNumber(type) || type === 'BOOLEAN') {
    return { name, inputs: [doubleOf(field, table)] };
  }
  const [vector, known] = [vectorOf(field, table), table.sizeOf(field)];
  if (known) return { name, inputs: [vector, known], entries: table.entriesOf(field) };
  const sql = `CASE WHEN ${vector.id}.type = 1 THEN len(${vector.id}.values) ELSE ${vector.id}.size END::INTEGER`;
  const inputs = [{ ...table.compute(table.formula(sql, 'INTEGER')), name }];
  const [size] = table.fit({ params: {}, inputs, reads: [], writes: [{ type: 'INTEGER' }] });
  return { name, inputs: [vector, size], entries: table.entriesOf(size) };
}

export const assemble = tableStep({
  summary: 'Joins numbers, booleans, vectors and embeddings into one sparse vector',
  options: z.strictObject({
    columns: someColumns.describe('The columns to join, in order'),
    as: writes('features'),
    normalize: z.enum(['l2']).optional().describe('Scales the vector to a length of 1'),
  }),
  fit,
  kernels: { joinVectors },
  plan(options, table) {
    const parts = options.columns.map((name) => partOf(table.field(name), table));
    const [joined] = table.run(
      'joinVectors',
      {
        parts: parts.map(({ name, inputs }) => ({ name, isVector: inputs.length > 1 })),
        normalize: options.normalize !== undefined,
      },
      parts.flatMap(({ inputs }) => inputs),
    );
    table.describe(joined, { kind: 'joined', parts: parts.map(({ name, entries }) => ({ column: name, entries })) });
    table.name(joined, options.as);
  },
});
