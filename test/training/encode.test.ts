import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadFeaturizer } from '../../src/library/load-featurizer';
import { apply, failure, run, sidecar } from '../support/pipeline';

const column = (values, type = 'DOUBLE') =>
  `SELECT v::${type} AS v FROM (VALUES ${values.map((v) => (v === null ? '(NULL)' : `('${v}')`))}) t(v)`;
const valuesOf = async (step, values, options) => (await apply([step], column(values), options)).map(({ v }) => v);
const dense = ({ size, indices, values }) =>
  Array.from({ length: size }, (_, index) => (indices.includes(index) ? values[indices.indexOf(index)] : 0));
const NAN = Number.NaN;

test.each([
  ['standard', [1, 2, 3, null, NAN], [-1, 0, 1, null, NAN]],
  ['standard', [0.7, 0.7, 0.7, null], [0, 0, 0, null]],
  ['standard', [2 ** -700, 2 ** -699, 3 * 2 ** -700], [-1, 0, 1]],
  ['standard', [2 ** 700, 2 ** 701, 3 * 2 ** 700], [-1, 0, 1]],
  ['standard', [1e15 + 1, 1e15 + 2, 1e15 + 3], [-1, 0, 1]],
  ['minmax', [-2, 0, 6, NAN], [0, 0.25, 1, NAN]],
  ['minmax', [4, 4], [0.5, 0.5]],
  ['robust', [1, 2, 3, 4, 100], [-1, -0.5, 0, 0.5, 48.5]],
  ['robust', [5, 5, 5, 5, 8], [0, 0, 0, 0, 3]],
])('scale %s of %j', async (method, values, expected) => {
  expect(await valuesOf({ scale: { columns: 'v', method } }, values)).toEqual(expected);
});

test.each([0.7, 0.1, 1e-200, 1e300])('the constant %d has no outliers, in a group or overall', async (value) => {
  for (const method of ['zscore', 'iqr']) {
    const steps = [{ outliers: { columns: 'v', method } }, { outliers: { columns: 'v', by: 'k', method } }];
    expect(await apply(steps, `SELECT i % 2 AS k, ${value}::DOUBLE AS v FROM range(46) t(i)`)).toHaveLength(46);
  }
});

test('small values are no constant: their outlier is found, and the rest stay', async () => {
  const rows = 'SELECT 1 AS k, (CASE WHEN i = 0 THEN 1000 ELSE i % 3 END) * 1e-200 AS v FROM range(40) t(i)';
  expect(await apply([{ outliers: { columns: 'v', by: 'k', method: 'zscore' } }], rows)).toHaveLength(39);
});

test('a spread over a NaN or an infinity is NaN', async () => {
  const steps = [
    { group: { features: { all: 'stddev(v)', some: 'variance(v) filter (where v < 9)' } } },
    { window: { rows: [-1, 0], features: { last: 'stddev_pop(v)' } } },
  ];
  const rows = await apply(steps, column([1, 3, Infinity, 2, 2]));
  expect([rows[0].all, rows[0].some, rows.map(({ last }) => last)]).toEqual([
    NAN,
    expect.closeTo(2 / 3),
    [0, 1, NAN, NAN, 0],
  ]);
});

test('a boolean is scaled as 0 and 1', async () => {
  const rows = await apply([{ scale: { columns: 'v', method: 'minmax' } }], [{ v: true }, { v: false }]);
  expect(rows).toEqual([{ v: 1 }, { v: 0 }]);
});

test('bucketize goes by splits, or by quantiles without the repeated ones', async () => {
  expect(await valuesOf({ bucketize: { columns: 'v', splits: [10, 100] } }, [9, 10, 99, 100, null, NAN])).toEqual([
    0,
    1,
    1,
    2,
    null,
    null,
  ]);
  expect(await valuesOf({ bucketize: { columns: 'v', buckets: 4 } }, [1, 1, 1, 1, 2, 9])).toEqual([1, 1, 1, 1, 2, 2]);
});

test('levels go by frequency and then by value, and the rare, the null and the unseen come last', async () => {
  const rows = ['b', 'b', 'a', 'a', 'c', 'c', 'c', 'z', null].map((c) => ({ c }));
  const steps = [{ one_hot: { columns: 'c', suffix: '_v', max_levels: 2 } }, { index: { columns: 'c', min_count: 2 } }];
  const first = await run(steps, rows, { files: 3 });
  expect(first.rows.map(({ c }) => c)).toEqual([2, 2, 1, 1, 0, 0, 0, 3, 3]);
  expect(first.manifest.warnings).toEqual([expect.stringMatching(/"c" has more than max_levels \(2\)/)]);
  expect(JSON.parse(sidecar(first.out, 'features.json'))).toEqual({ c_v: ['c=c', 'c=a', 'c=<other>'] });
  const later = await apply(steps, [{ c: 'a' }, { c: 'new' }], { model: first.out });
  expect(later.map(({ c, c_v }) => [c, dense(c_v)])).toEqual([
    [1, [0, 1, 0]],
    [3, [0, 0, 1]],
  ]);
});

test('a level of whole numbers is found again in a column of doubles', async () => {
  const { out } = await run([{ index: { columns: 'v' } }], column([7, 7, 8], 'INTEGER'));
  expect(await valuesOf({ index: { columns: 'v' } }, [8, 7, 7.5], { model: out })).toEqual([1, 0, 2]);
});

describe('target_encode', () => {
  const ROWS = Array.from({ length: 60 }, (_, n) => ({
    n,
    c: n % 4 ? `c${n % 3}` : null,
    y: n === 5 ? null : (n * n) % 7,
  }));
  const STEPS = [
    { split: { key: 'n', weights: { train: 2, test: 1 } } },
    { target_encode: { columns: 'c', target: 'y', key: 'n', smooth: 2, suffix: '_t' } },
  ];

  test('gives other rows the smoothed mean of all training rows, as does its model', async () => {
    const { rows, out } = await run(STEPS, ROWS, { files: 3 });
    const train = rows.filter(({ split, y }) => split === 'train' && y !== null);
    const sum = (some) => some.reduce((total, { y }) => total + y, 0);
    const encoded = (level) => {
      const own = train.filter(({ c }) => c === level);
      return expect.closeTo((sum(own) + (2 * sum(train)) / train.length) / (own.length + 2), 12);
    };
    for (const row of rows.filter(({ split }) => split === 'test')) expect(row.c_t).toEqual(encoded(row.c));
    const served = await apply(
      STEPS,
      ['c1', null, 'new'].map((c, n) => ({ n, c })),
      { model: out },
    );
    expect(served.map(({ c_t }) => c_t)).toEqual(['c1', null, 'new'].map(encoded));
    expect(sidecar(out, 'model.json')).not.toContain('byFold');
  });

  test("never lets a training row's target change its own value", async () => {
    const before = await apply(STEPS, ROWS);
    const { n } = before.find(({ split }) => split === 'train');
    const after = await apply(STEPS, ROWS.with(n, { ...ROWS[n], y: 1e9 }), { files: 2 });
    expect(after[n].c_t).toBe(before[n].c_t);
    expect(after.filter(({ c_t }) => c_t > 1e3).length).toBeGreaterThan(30);
  });

  test('warns if its folds follow its levels', async () => {
    const { manifest } = await run([{ select: ['c', 'y'] }, { target_encode: { columns: 'c', target: 'y' } }], ROWS);
    expect(manifest.warnings).toEqual([expect.stringMatching(/in one fold.*`key`/)]);
  });
});

describe('assemble', () => {
  const ROWS = `SELECT * FROM (VALUES (1, 3, true, [4, 0]::FLOAT[], 'b a b', 'x'), (0, NULL, false, NULL, 'b', 'y')) t(y, age, paid, e, text, team)`;
  const STEPS = [
    ...['tokenize', { count_vectorize: { column: 'words' } }, { one_hot: { columns: 'team' } }],
    { assemble: { columns: ['age', 'paid', 'e', 'raw_features', 'team'] } },
  ];
  const VECTORS = [
    [3, 1, 4, 0, 2, 1, 1, 0, 0],
    [NAN, 0, 0, 0, 1, 0, 0, 1, 0],
  ];

  test('joins every kind of column after one pass of fits, names the entries, and is served', async () => {
    const { rows, out, manifest } = await run(STEPS, ROWS, { output: { columns: ['features'] } });
    expect([rows.map(({ features }) => dense(features)), manifest.stages.length]).toEqual([VECTORS, 2]);
    expect(JSON.parse(sidecar(out, 'features.json'))).toEqual({
      features: ['age', 'paid', 'e:0', 'e:1', 'raw_features:b', 'raw_features:a', 'team=x', 'team=y', 'team=<other>'],
    });
    const { featurize, close } = await loadFeaturizer(
      { steps: [{ dedupe: {} }, ...STEPS] },
      { model: out, columns: ['features'] },
    );
    expect(dense((await featurize({ paid: false, text: 'b', team: 'y' })).features)).toEqual(VECTORS[1]);
    await close();
  });

  test('scales to unit length, and refuses lists of two sizes', async () => {
    const [{ features }] = await apply([{ assemble: { columns: ['a', 'b'], normalize: 'l2' } }], [{ a: 3, b: 4 }]);
    expect(features.values).toEqual([0.6, 0.8]);
    expect(
      (await failure([{ assemble: { columns: 'e' } }], [{ e: [1] }, { e: [1, 2] }], { files: 2 })).message,
    ).toMatch(/"e" must have 2 entries/);
  });

  test('is written as libsvm, which refuses a null label', async () => {
    const { out } = await run(STEPS, ROWS, { output: { format: 'libsvm', label: 'y' } });
    expect(readFileSync(join(out, 'part-00000.libsvm'), 'utf8')).toBe('1 1:3 2:1 3:4 5:2 6:1 7:1\n0 1:NaN 5:1 8:1\n');
    expect((await failure(STEPS, ROWS, { output: { format: 'libsvm', label: 'age' } })).code).toBe('null_label');
  });

  test("is marked as Spark ML's type in Delta only when asked", async () => {
    const log = async (vectors) => {
      const { out } = await run(STEPS, ROWS, { output: { format: 'delta', vectors } });
      return readFileSync(
        join(
          out,
          '_delta_log',
          readdirSync(join(out, '_delta_log')).find((name) => name.endsWith('0.json')),
        ),
        'utf8',
      );
    };
    expect([(await log('spark')).includes('VectorUDT'), (await log()).includes('VectorUDT')]).toEqual([true, false]);
  });
});

test.each([
  [{ scale: { columns: 't' } }, /step 1 \(scale\): "t" is string, but must be a number/],
  [{ assemble: { columns: 't' } }, /step 1 \(assemble\): "t" is string/],
  [{ bucketize: { columns: 'v', splits: [2, 1] } }, /bucketize.splits: expected numbers in rising order/],
  [{ target_encode: { columns: 't', target: 'label' } }, /step 1 \(target_encode\).*"label"/],
])('%j is refused', async (step, message) => {
  expect((await failure([step], [{ t: 'a', v: 1 }])).message).toMatch(message);
});

test('an empty training split fails, and a group across splits warns', async () => {
  const split = (train) => ({ split: { weights: { train, test: 1 } } });
  expect((await failure([split(0), { scale: { columns: 'v' } }], [{ v: 1 }])).message).toMatch(
    /no training rows.*first split is empty/,
  );
  const warningsBy = async (by) =>
    (await run([split(1), { group: { by, features: { m: 'avg(v)' } } }], [{ v: 1 }])).manifest.warnings;
  expect([await warningsBy('v'), await warningsBy('split')]).toEqual([
    [expect.stringMatching(/test rows reach training rows.*target_encode/)],
    [],
  ]);
});
