import fc from 'fast-check';
import { OPTIMISATIONS } from '../../src/plan/rules/rules';
import { run } from '../support/pipeline';
import { sorted, tableOf, without } from '../support/plans';

const rowsOf = (count, seed) =>
  Array.from({ length: count }, (_, n) => ({
    n,
    a: n % 13 ? (n * seed) % 5 : null,
    b: (n * 7) % 3,
    v: n % 9 ? ((n * seed * 37) % 101) / 7 : null,
    text: `one two ${n % 4} four five ${n % 6} seven`,
  }));

const keys = fc.constantFrom([], ['a'], ['b'], ['a', 'b']);
const broadcast = fc.constantFrom(undefined, false);
/** Each takes the name of a column that it may add. All leave n, a, b, v and text. */
const step = fc.oneof(
  keys.map((by) => (x) => ({ group: { by, features: { [x]: 'sum(v)' } } })),
  keys.map((by) => (x) => ({ window: { by, order_by: 'b', features: { [x]: 'lag(n)' } } })),
  keys.map((by) => () => ({ impute: { by, columns: 'v' } })),
  keys.map((by) => () => ({ dedupe: { by: [...by, 'v'] } })),
  fc.constantFrom(
    () => ({ filter: 'n % 5 <> 1' }),
    () => ({ derive: { b: '(b + n) % 3' } }),
    () => ({ scale: { columns: 'v' } }),
    (x) => ({ index: { columns: 'a', suffix: x } }),
    (x) => ({ tokenize: { as: x } }),
    (x) => ({ dedupe: { near: 'text', as: x } }),
    () => ({ aggregate: { by: ['a', 'b', 'text'], features: { n: 'min(n)', v: 'avg(v)' } } }),
  ),
  broadcast.map((broadcast) => (x) => ({ join: { table: 'totals', by: 'a', prefix: x, broadcast } })),
  broadcast.map((broadcast) => (x) => ({
    join: { table: 'events', by: ['a', 'b'], many: true, columns: 'v', prefix: x, broadcast },
  })),
  fc.tuple(keys, broadcast, fc.constantFrom('events', undefined)).map(([by, broadcast, table]) => (x) => ({
    lookback: { table, by, broadcast, time: 'n', windows: [9], features: { [x]: 'first(v)' } },
  })),
);

async function resultOf(steps, files, buckets) {
  const totals = [{ scale: { columns: 'v' } }, { aggregate: { by: 'a', features: { total: 'sum(v)' } } }];
  const tables = {
    events: await tableOf(rowsOf(20, 2), files),
    totals: await tableOf(rowsOf(30, 3), files, { steps: totals }),
  };
  const { manifest, rows } = await run(steps, rowsOf(48, 1), { files, buckets, tables });
  expect(manifest.error).toBeUndefined();
  return {
    rows: sorted(
      rows.map((row) => JSON.stringify(row, (_, value) => (typeof value === 'bigint' ? String(value) : value))),
    ),
    counts: manifest.rows,
    dropped: manifest.filtered_by,
  };
}

test('a spec gives the same rows for any partitioning, with any optimisations', async () => {
  const off = fc.subarray(Object.keys(OPTIMISATIONS));
  await fc.assert(
    fc.asyncProperty(fc.array(step, { minLength: 2, maxLength: 4 }), off, async (makers, some) => {
      const steps = makers.map((make, index) => make(`x${index}`));
      const expected = await resultOf(steps, 1, undefined);
      expect(await resultOf(steps, 3, 2)).toEqual(expected);
      expect(await without(some.length ? some : Object.keys(OPTIMISATIONS), () => resultOf(steps, 2, 3))).toEqual(
        expected,
      );
    }),
    { numRuns: Number(process.env.ATLAS_TEST_RUNS ?? 10), endOnFailure: true },
  );
}, 1_800_000);
