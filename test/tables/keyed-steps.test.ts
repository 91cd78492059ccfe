import fc from 'fast-check';
import { apply, failure, run, sidecar } from '../support/pipeline';

/** Runs steps over columns, and gives the column `name` in input order. */
async function column(steps, name, columns, options = {}) {
  const size = Object.values(columns)[0].length;
  const cells = (n) => Object.entries(columns).map(([key, values]) => [key, values[n]]);
  const input = Array.from({ length: size }, (_, n) => ({ n, ...Object.fromEntries(cells(n)) }));
  return (await apply(steps, input, options)).sort((a, b) => a.n - b.n).map((row) => row[name]);
}

describe.each([1, 3])('over %i files', (files) => {
  test('group adds any expression of aggregates, and null is a key', async () => {
    const steps = [{ group: { by: ['g'], features: { x: "(max(v) - min(v)) * count(*) || coalesce(g, '?')" } } }];
    const data = { g: ['a', null, 'a', null, ''], v: [1, 2, 4, 7, 9] };
    expect(await column(steps, 'x', data, { files })).toEqual(['6a', '10?', '6a', '10?', '0']);
  });

  test('a group with no keys is the whole table', async () => {
    expect(await column([{ group: { features: { x: 'sum(v)' } } }], 'x', { v: [1, 2, 4] }, { files })).toEqual([
      7, 7, 7,
    ]);
  });

  test.each([
    [{ features: { x: 'v - lag(v, 1, 0)' } }, [-10, 20, 20, 10]],
    [{ features: { x: 'sum(v)' } }, [30, 20, 60, 100]],
    [{ features: { x: 'sum(v) filter (where v > 10)' }, rows: [-1, 0] }, [20, 20, 30, 70]],
    [{ features: { x: 'rank() * 10 + row_number()' } }, [22, 11, 23, 44]],
    [{ features: { x: 'row_number()' }, order_by: ['t desc'] }, [2, 4, 3, 1]],
    [{ features: { x: 'row_number()' }, order_by: ['t nulls last', '-v'] }, [2, 4, 1, 3]],
    [{ features: { x: 'sum(v)' }, order_by: [] }, [100, 100, 100, 100]],
  ])('window %j', async (options, want) => {
    const steps = [{ window: { order_by: ['t'], ...options } }];
    expect(await column(steps, 'x', { t: [1, null, 1, 2], v: [10, 20, 30, 40] }, { files })).toEqual(want);
  });

  test.each([
    [
      [1.5, 3, 10, 20, null],
      [1.5, 3, 10, 20, 6.5],
    ],
    [
      [-1, -2, null],
      [-1, -2, -2],
    ],
    [
      ['b', 'a', 'b', 'a', null],
      ['b', 'a', 'b', 'a', 'a'],
    ],
    [
      [true, false, null],
      [true, false, false],
    ],
  ])('impute fills %j, by group and overall alike', async (v, want) => {
    const data = { v, g: v.map(() => 'same') };
    expect(await column([{ impute: { columns: 'v' } }], 'v', data, { files })).toEqual(want);
    expect(await column([{ impute: { by: 'g' } }], 'v', data, { files })).toEqual(want);
  });

  test('a group with no value gets the overall one, and a column with none stays', async () => {
    const rows = [...'aabbc'].map((g, n) => ({ n, g, v: [1, null, 7, 9, null][n], none: null }));
    const result = await run([{ impute: { by: ['g'] } }], rows, { files });
    expect(result.rows.sort((a, b) => a.n - b.n).map(({ v, none }) => [v, none])).toEqual(
      [1, 1, 7, 9, 7].map((v) => [v, null]),
    );
    expect(result.manifest.warnings).toEqual([expect.stringMatching(/impute.*"none"/)]);
  });

  test.each([
    [{ action: 'drop' }, [1, 2, 3, 4, null]],
    [{ action: 'clip', factor: 1.25 }, [1, 2, 3, 4, 6, null]],
    [{ action: null }, [1, 2, 3, 4, null, null]],
    [{ method: 'zscore', factor: 1.7 }, [1, 2, 3, 4, null]],
    [{ method: 'zscore', factor: 1.8 }, [1, 2, 3, 4, 100, null]],
  ])('outliers %j', async (options, want) => {
    const data = { v: [1, 2, 3, 4, 100, null], g: [1, 1, 1, 1, 1, 1] };
    expect(await column([{ outliers: { columns: 'v', ...options } }], 'v', data, { files })).toEqual(want);
    expect(await column([{ outliers: { columns: 'v', by: 'g', ...options } }], 'v', data, { files })).toEqual(want);
  });
});

test('a median keeps every digit of a long, and NaN is filled', async () => {
  const rows = `SELECT 1 AS g, unnest([9007199254740993, 9007199254740996, NULL]) AS big,
    unnest(['1', 'NaN', '2']::DOUBLE[]) AS real, unnest([0.01, 0.02, NULL]::DECIMAL(9, 2)[]) AS money`;
  for (const by of [[], ['g']]) {
    const filled = await apply([{ impute: { by } }, { derive: { money: 'money::varchar' } }], rows);
    expect(filled.map(({ big }) => big)).toContain(9007199254740995n);
    expect(filled.map(({ real }) => real).sort()).toEqual([1, 1.5, 2]);
    expect(filled.map(({ money }) => money).sort()).toEqual(['0.01', '0.02', '0.02']);
  }
});

test('overall quantiles are exact past the size that is sorted whole', async () => {
  const rows = 'SELECT (i * 7919 % 300000)::DOUBLE AS v, (i % 3)::DOUBLE AS few FROM range(300000) t(i)';
  const { out } = await run([{ impute: {} }, { outliers: {} }], rows, { input: { partition_size: '256KB' } });
  const states = JSON.parse(sidecar(out, 'model.json')).steps.map(({ state }) => state.overall.map(Number));
  expect(states).toEqual([
    [149999.5, 1],
    [74999.75, 224999.25, 0, 2],
  ]);
});

test.each([
  [{ group: { features: { x: 'v' } } }, /inside an aggregate/],
  [{ group: { by: ['gg'], features: { x: 'count(*)' } } }, /step 1 \(group\).*"gg"/],
  [{ window: { features: { x: 'v + 1' } } }, /window function or an aggregate/],
  [{ window: { features: { x: 'sum(v) over (partition by g)' } } }, /leave out OVER/],
  [{ outliers: { columns: ['g'] } }, /"g" is string, but must be a number/],
])('%j is refused', async (step, message) => {
  expect((await failure([step], [{ g: 'a', v: 1 }])).message).toMatch(message);
});

test('steps that share keys share a shuffle, and one partition needs none', async () => {
  const steps = [
    { group: { by: ['a'], features: { x: 'count(*)' } } },
    { window: { by: ['b'], features: { y: 'row_number()' } } },
    { impute: { columns: ['v'] } },
  ];
  const rows = Array.from({ length: 12 }, (_, n) => ({ client: n % 2, a: n % 3, b: n % 4, v: n }));
  const stages = async (options) => (await run(steps, rows, options)).manifest.stages.map(({ name }) => name);
  expect(await stages({ files: 3, grouping_columns: ['client'] })).toEqual([
    'read, fit impute, shuffle',
    'group, window, impute, write',
  ]);
  expect(await stages({})).toEqual(['read, group, window, fit impute', 'impute, write']);
});

test('the result is the same for any number of files, partitions and buckets', async () => {
  const key = fc.option(fc.integer({ min: 0, max: 3 }));
  const value = fc.option(fc.integer({ min: -999, max: 999 }).map((n) => n / 7));
  const row = fc.record({ client: key, a: key, b: key, t: key, v: value, text: fc.constantFrom('x y', 'y z z', null) });
  const steps = [
    { split: { key: ['n'], stratify: 'a' } },
    { outliers: { columns: ['v'], method: 'zscore', factor: 1.2, action: 'clip' } },
    { window: { by: ['b'], order_by: ['t'], rows: [-20, 0], features: { before: 'lag(v)', recent: 'sum(v)' } } },
    { filter: 't is distinct from 2' },
    { group: { by: ['a'], features: { mean: 'avg(v)', all: 'list(n)' } } },
    { impute: { columns: ['v', 'text'], by: ['b'] } },
    { tokenize: {} },
    { count_vectorize: { column: 'words' } },
    { idf: {} },
  ];
  const schema = { client: 'int', a: 'int', b: 'int', t: 'int', v: 'double', text: 'string' };
  await fc.assert(
    fc.asyncProperty(
      fc.array(row, { minLength: 40, maxLength: 150, size: 'max' }),
      fc.integer({ min: 2, max: 5 }),
      fc.integer({ min: 1, max: 5 }),
      fc.constantFrom([], ['client']),
      async (generated, files, buckets, grouping_columns) => {
        const rows = generated.map((cells, n) => ({ n, ...cells }));
        const result = async (options) => {
          const done = await run(steps, rows, { input: { schema }, grouping_columns, ...options });
          return [done.rows.sort((a, b) => a.n - b.n), done.manifest.rows, sidecar(done.out, 'model.json')];
        };
        expect(await result({ files, buckets })).toEqual(await result({}));
      },
    ),
    { numRuns: 5, endOnFailure: true },
  );
});

test('sums and means over long frames are the same to the last bit in any bucket', async () => {
  const rows = `SELECT i AS n, i % 200 AS g, (hash(i) % 100000) / 7 * pow(10, (i % 200) % 12 - 8) AS v FROM range(12000) t(i)`;
  const steps = [
    { window: { by: 'g', order_by: 'n', features: { running: 'sum(v)' } } },
    { window: { by: 'g', order_by: 'n', rows: [-40, 0], features: { rolling: 'avg(v) filter (where n > 0)' } } },
  ];
  const sorted = async (options) => (await apply(steps, rows, options)).sort((a, b) => a.n - b.n);
  const whole = await sorted({});
  expect(await sorted({ input: { partition_size: 50000 }, buckets: 5 })).toEqual(whole);
  const last = whole.filter(({ g }) => g === 12);
  const sum = (list) => list.reduce((total, { v }) => total + v, 0);
  expect(last.at(-1).running / sum(last)).toBeCloseTo(1, 14);
  expect(last.at(-1).rolling / (sum(last.slice(-41)) / 41)).toBeCloseTo(1, 14);
  expect(whole[0].rolling).toBeNull();
});

test('a window sum passes on NaN, infinity and huge values', async () => {
  const rows = `SELECT unnest(range(5)) AS n, unnest([NULL, '1e-300', '1e300', 'inf', 'nan']::DOUBLE[]) AS v`;
  const result = await apply([{ window: { order_by: 'n', features: { x: 'sum(v)' } } }], rows);
  expect(result.map(({ x }) => x)).toEqual([null, 1e-300, 1e300, Number.POSITIVE_INFINITY, Number.NaN]);
});
