import fc from 'fast-check';
import { VECTOR_TYPE } from '../../src/columns';
import { literal } from '../../src/duckdb/sql';
import { withWorkspace } from '../../src/duckdb/workspace';
import { packVectors, vectorUnpacker } from '../../src/engine/bridge/packed-vectors';
import { ScalarFunctions } from '../../src/engine/bridge/scalar-functions';
import { fuseKernels } from '../../src/engine/task/fuse-kernels';
import { inputOf } from '../support/pipeline';

/** Sends the column `x` of a query through a kernel that changes nothing, and counts the rows that differ from `want`. */
function roundTrip(query, kind, want = 'x') {
  return withWorkspace(async ({ db }) => {
    const slots = { inputs: [{ id: 'x', kind }], outputs: [{ id: 'y', kind }] };
    const echo = { label: 'echo', step: 'echo', at: [], edits: false, run: (inputs) => inputs, ...slots };
    const fused = fuseKernels(query, [echo], ['y'], new ScalarFunctions(db));
    const counts = `count(*)::INT AS "rows", count(*) FILTER (WHERE y IS DISTINCT FROM ${want})::INT AS wrong`;
    return (await db.rows(`SELECT ${counts} FROM (${fused})`))[0];
  });
}

const TEXT =
  "CASE WHEN i % 11 > 0 THEN repeat('é', (hash(i) % 9)::INT) || repeat(i::VARCHAR, (i % 5 = 0)::INT * (i % 997)) END";

test.each([
  ['text', TEXT],
  ['text', "['short', NULL, 'one that is too long to be inlined'][i % 3 + 1]"],
  ['tokens', "CASE WHEN i % 7 > 0 THEN list_transform(range(i % 5), lambda n: repeat('ab', n * n) || i) END"],
  ['floats', 'CASE WHEN i % 7 > 0 THEN range(i % 4)::FLOAT[] END'],
  ['vector', `CASE WHEN i % 7 > 0 THEN row(0, 9, range(i % 4), range(i, i + i % 4))::${VECTOR_TYPE} END`],
  ['int', 'nullif(i % 9, 3)::INT'],
  ['double', 'nullif(i % 9, 3) / 7'],
  ['boolean', 'nullif(i % 3, 2) = 1'],
])('%s columns cross unchanged, from Parquet pages and through a filter', async (kind, value) => {
  const file = literal(await inputOf(`SELECT i, ${value} AS x FROM range(9000) t(i)`));
  expect(await roundTrip(`FROM ${file}`, kind)).toEqual({ rows: 9000, wrong: 0 });
  expect(await roundTrip(`FROM ${file} WHERE i % 3 > 0 ORDER BY hash(i)`, kind)).toEqual({ rows: 6000, wrong: 0 });
  expect(await roundTrip(`FROM (FROM ${file} OFFSET 0) WHERE i % 3 > 0`, kind)).toEqual({ rows: 6000, wrong: 0 });
});

test('a dense vector arrives with every index', async () => {
  const query = `SELECT CASE WHEN i = 1 THEN row(0, 2, [1], [5]) ELSE row(1, NULL, NULL, [3, 4]) END::${VECTOR_TYPE} AS x, i FROM range(3) t(i)`;
  const sparse = `CASE WHEN i = 1 THEN x ELSE row(0, 2, [0, 1], [3, 4])::${VECTOR_TYPE} END`;
  expect(await roundTrip(query, 'vector', sparse)).toEqual({ rows: 3, wrong: 0 });
});

test('any texts cross unchanged', async () => {
  const texts = fc.array(fc.option(fc.string({ unit: 'binary', maxLength: 12 })), {
    minLength: 1,
    maxLength: 40,
    size: 'max',
  });
  await fc.assert(
    fc.asyncProperty(texts, async (values) => {
      const list = values.map((text) => (text === null ? 'NULL' : literal(text))).join(', ');
      const file = await inputOf(`SELECT unnest([${list}]::VARCHAR[]) AS x`);
      expect(await roundTrip(`FROM ${literal(file)}`, 'text')).toEqual({ rows: values.length, wrong: 0 });
    }),
    { numRuns: 15 },
  );
});

test('packing keeps every index and every bit of every value', () => {
  const small = fc.tuple(fc.nat(70000), fc.nat(70000));
  const row = fc.option(fc.oneof(fc.array(small, { maxLength: 3 }), fc.array(fc.tuple(fc.nat(), fc.double()))));
  fc.assert(
    fc.property(fc.array(row), (rows) => {
      const entries = rows.flatMap((each) => each ?? []);
      const offsets = Int32Array.from([
        0,
        ...rows.map((_, i) => rows.slice(0, i + 1).flatMap((each) => each ?? []).length),
      ]);
      const vectors = {
        ...{ kind: 'vector', count: rows.length, size: rows.some(Boolean) ? 2 ** 31 - 1 : 0, offsets },
        valid: Uint8Array.from(rows, (each) => Number(each !== null)),
        indices: Int32Array.from(entries, ([index]) => index),
        values: Float64Array.from(entries, ([, value]) => value),
      };
      const { indices, values, ...rest } = vectorUnpacker()(packVectors(vectors));
      expect({ ...rest, indices: indices.slice(0, entries.length), values: values.slice(0, entries.length) }).toEqual(
        vectors,
      );
    }),
  );
});
