import fc from 'fast-check';
import { RangeSums } from '../../src/steps/joins/lookback/range-totals';
import { apply, failure, run } from '../support/pipeline';
import { tableOf } from '../support/plans';

const inOrder = (rows) => rows.toSorted((a, b) => a.n - b.n);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const orNull = (make) => (values) => (values.length ? make(values) : null);

/** Each feature beside a plain twin over the values that a row sees, in order of time. */
const FEATURES = {
  rows: ['count(*)', (_, seen) => seen.length],
  known: ['count(v)', (values) => values.length],
  total: ['sum(v)', orNull(sum)],
  halves: ['sum(half)', orNull((values) => sum(values) / 2)],
  mean: ['avg(v)', orNull((values) => sum(values) / values.length)],
  most: ['max(v)', orNull((values) => Math.max(...values))],
  least: ['min(half)', orNull((values) => Math.min(...values) / 2)],
  kinds: ['count(distinct v)', (values) => new Set(values).size],
  spread: ['max(v) - min(v)', orNull((values) => Math.max(...values) - Math.min(...values))],
  latest: ['last(v)', (_, seen) => seen.at(-1)?.v ?? null],
};
const features = Object.fromEntries(Object.entries(FEATURES).map(([name, [sql]]) => [name, sql]));

const maybe = (arbitrary) => fc.option(arbitrary, { freq: 12 });
const day = maybe(fc.integer({ min: 1, max: 20 }));
const event = fc.record({ k: maybe(fc.nat(2)), t: day, w: day, v: maybe(fc.integer({ min: -9, max: 9 })) });
const events = fc.array(event, { minLength: 12, maxLength: 40 });
const dated = (number) => number && `2026-01-${String(number).padStart(2, '0')}`;
const stored = (rows) =>
  rows.map(({ k, t, w, v }, n) => ({ n, k, t: dated(t), w: dated(w), v, half: v === null ? null : v / 2 }));
const schema = { k: 'long', t: 'date', w: 'date', v: 'long', half: 'double' };

async function lookBack(main, other, options) {
  const tables = { other: await tableOf(stored(other), 2, { schema }) };
  const step = { lookback: { table: 'other', by: 'k', time: 't', windows: ['2d', '1w'], features, ...options } };
  return inOrder(await apply([step], stored(main), { files: 2, buckets: 2, tables, input: { schema } }));
}

const ways = fc.record({
  known_at: fc.constantFrom(undefined, 'w'),
  broadcast: fc.boolean(),
  by: fc.constantFrom('k', 'k', []),
});

test('every kind of feature equals a plain loop', async () => {
  await fc.assert(
    fc.asyncProperty(events, events, ways, async (main, other, options) => {
      const rows = await lookBack(main, other, options);
      for (const [n, { k, t }] of main.entries()) {
        for (const [window, days] of [
          ['2d', 2],
          ['1w', 7],
        ]) {
          const sees = (e) =>
            (options.by.length === 0 || (k !== null && e.k === k)) &&
            t &&
            e.t &&
            e.t < t &&
            e.t >= t - days &&
            (!options.known_at || (e.w && e.w <= t));
          const seen = other.filter(sees).sort((a, b) => a.t - b.t);
          const values = seen.map(({ v }) => v).filter((v) => v !== null);
          const names = Object.keys(FEATURES);
          expect(names.map((name) => [name, rows[n][`${name}_${window}`]])).toEqual(
            names.map((name) => [name, FEATURES[name][1](values, seen)]),
          );
        }
      }
    }),
    { numRuns: 10, endOnFailure: true },
  );
}, 300_000);

test("changing rows from a label's time on never changes its features", async () => {
  await fc.assert(
    fc.asyncProperty(
      events,
      events,
      events,
      ways,
      fc.integer({ min: 5, max: 15 }),
      async (main, past, future, options, now) => {
        const labels = main.map((label) => ({ ...label, t: now }));
        const changed = [
          ...past.filter(({ t }) => t < now),
          ...future.map((e) => ({ ...e, t: now + ((e.t ?? 0) % 5) })),
        ];
        expect(await lookBack(labels, changed, options)).toEqual(await lookBack(labels, past, options));
      },
    ),
    { numRuns: 4, endOnFailure: true },
  );
}, 300_000);

test.each(['sum(v)', 'sum(v + 0)'])('with %s, a huge value, an infinity and a NaN leave no trace', async (total) => {
  const values = ['1e300', '0.25', "'inf'", '0.5', "'nan'", '1e-300', '0.125', '0', '0'];
  const rows = `SELECT n::INTEGER AS n, v::DOUBLE AS v FROM (VALUES ${values.map((v, n) => `(${n}, ${v}::DOUBLE)`)}) t(n, v)`;
  const found = await apply([{ lookback: { time: 'n', windows: 1, features: { total } } }], rows);
  expect(inOrder(found).map((row) => row.total_1)).toEqual([
    null,
    1e300,
    0.25,
    Infinity,
    0.5,
    Number.NaN,
    1e-300,
    0.125,
    0,
  ]);
});

test('sums of longs are exact, as are times that no double holds', async () => {
  const rows = 'SELECT i::INTEGER AS n, 1700000000000000001 + i AS t, 2000000000000000001 AS v FROM range(3) t(i)';
  for (const time of ['n', 't']) {
    const found = await apply([{ lookback: { time, windows: 2, features: { total: 'sum(v)' } } }], rows);
    expect(inOrder(found).map((row) => row.total_2)).toEqual([null, 2000000000000000001n, 4000000000000000002n]);
  }
});

test('one key with more rows than a slice holds is swept in turns', async () => {
  const steps = [
    { lookback: { time: 'n', windows: 100_000, features: { c: 'count(*)' } } },
    { filter: 'c_100000 <> least(n, 100000)' },
  ];
  expect((await run(steps, 'SELECT i::INTEGER AS n FROM range(260000) t(i)')).manifest.rows).toMatchObject({
    filtered: 260_000,
    written: 0,
  });
});

test('the exact sum of any doubles is the same in any order', () => {
  const total = (values) => {
    const sums = new RangeSums(1, 1);
    const reach = {
      count: values.length,
      rows: Int32Array.from(values.keys()),
      from: new Int32Array(values.length),
      to: [new Int32Array(values.length).fill(1)],
    };
    sums.add(reach, { values: Float64Array.from(values), valid: null });
    return sums.finish(0).totals[0];
  };
  const doubles = fc.double({ noNaN: true, min: -1e305, max: 1e305 });
  fc.assert(
    fc.property(
      fc.array(doubles),
      doubles,
      (values, kept) => total([...values, kept, ...values.map((value) => -value).reverse()]) === kept,
    ),
  );
});

test("a feature that fails names the other table's row", async () => {
  const tables = {
    other: await tableOf([
      { t: 1, v: '1' },
      { t: 2, v: 'x' },
    ]),
  };
  const step = {
    lookback: { table: 'other', time: 't', windows: 5, features: { fine: 'max(v)', bad: 'sum(v::int)' } },
  };
  expect((await failure([step], [{ t: 3 }], { tables })).message).toMatch(/"bad" failed on .*line 2/);
});

test.each([
  ['t', [-2, 0], [[1], [1, 2, 3], [1, 2, 3], [4], [5]]],
  ['t', [1, null], [[2, 3, 4], [4], [4], null, [5, 1, 2, 3, 4]]],
  ['t desc', [-4, -1], [[2, 3], [4], [4], null, [5]]],
])('a window over %s with the range %j has its rows in input order among equals', async (order_by, range, expected) => {
  const rows = [1, 3, 3, 7, null].map((t, n) => ({ n: n + 1, t }));
  const found = await apply([{ window: { order_by, range, features: { seen: 'list(n)' } } }], rows, { files: 2 });
  expect(inOrder(found).map(({ seen }) => seen)).toEqual(expected);
});

test('features may be Spark SQL', async () => {
  const spoken = { rows: 'count(*)', all: 'size(collect_list(`v`))', sd: 'stddev(v)' };
  const rows = await apply(
    [{ lookback: { time: 'n', windows: 5, features: spoken } }],
    [1, 3, 9].map((v, n) => ({ n, v })),
    { sql: 'spark' },
  );
  expect(inOrder(rows)[2]).toMatchObject({ rows_5: 2, all_5: 2, sd_5: Math.SQRT2 });
});
