import fc from 'fast-check';
import { loadFeaturizer } from '../../src/library/load-featurizer';
import { run } from '../support/pipeline';

const STEPS = [
  ...['sanitize', 'tokenize', { count_vectorize: { column: 'words' } }, 'idf', 'sentiment'],
  { scale: { columns: ['x', 'n'], suffix: '_s' } },
  { bucketize: { columns: 'x', buckets: 3, suffix: '_b' } },
  { bucketize: { columns: 'n', splits: [2], suffix: '_b' } },
  { index: { columns: ['x', 'flag', 'x_b'], suffix: '_i' } },
  { one_hot: { columns: ['n', 'text'], suffix: '_v' } },
  { target_encode: { columns: 'text', target: 'flag', suffix: '_t' } },
  { assemble: { columns: ['x_s', 'n', 'flag', 'n_v', 'features', 'text_t'], as: 'all' } },
];
const XS = [0, 1, -2.5, 0.1, 1e-7, 1e21, 0.0001, 123456789012345.6];
const TEXTS = ['good day', 'mail a@example.com', 'Üb é', ''];

test('a record that goes straight through the kernels gets what the query gives it', async () => {
  const rows = Array.from({ length: 24 }, (_, n) => ({ n: n % 5, x: XS[n % 8], flag: n % 3 > 0, text: TEXTS[n % 4] }));
  const { out: model } = await run(STEPS, rows, { input: { schema: { x: 'double' } } });
  const direct = await loadFeaturizer({ steps: STEPS }, { model });
  const queried = await loadFeaturizer({ steps: [...STEPS, { filter: 'true' }] }, { model });
  const record = fc.record(
    {
      n: fc.constantFrom(0, 3, 4n, 99, '2', 1.6, null),
      x: fc.constantFrom(...XS, 7, -0, Number.NaN, Infinity, '0.1', null),
      flag: fc.constantFrom(true, false, 'true', null),
      text: fc.constantFrom(...TEXTS, 'unseen BAD words', '\ud800', 5, null),
    },
    { requiredKeys: [] },
  );
  await fc.assert(
    fc.asyncProperty(record, async (given) => {
      expect(await direct.featurize(given)).toEqual(await queried.featurize(given));
    }),
    { numRuns: 150 },
  );
  await Promise.all([direct.close(), queried.close()]);
});
