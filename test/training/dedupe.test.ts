import { join } from 'node:path';
import { textsOf } from '../../src/text/batch/batch';
import { bandsFor, MINIMA, MinHasher, mostDifferences } from '../../src/text/terms/min-hash';
import { tempFolder } from '../support/folders';
import { apply, inputOf, outputRows, run, runRequest } from '../support/pipeline';
import { tableOf } from '../support/plans';

const words = (from, count, stem = 'w') => Array.from({ length: count }, (_, index) => `${stem}${from + index}`);
const text = (from, stem) => words(from, 204, stem).join(' ');
const kept = (rows) => rows.map(({ n }) => n).sort((a, b) => a - b);
const numbered = (texts) => texts.map((text, n) => ({ n, text }));

test('exact copies keep their first row, or the best, and nulls are equal', async () => {
  const rows = [1, null, 1, null, 2].map((k, n) => ({ n, k }));
  const { rows: firsts, manifest } = await run([{ dedupe: { by: 'k' } }], rows, { files: 3 });
  expect([kept(firsts), manifest.filtered_by]).toEqual([[0, 1, 4], [{ step: 1, rows: 2 }]]);
  expect(kept(await apply([{ dedupe: { by: 'k', order_by: 'n desc' } }], rows, { files: 2 }))).toEqual([2, 3, 4]);
  const tables = { seen: await tableOf([{ k: null }, { k: 2 }]) };
  expect(kept(await apply([{ dedupe: { by: 'k', against: 'seen' } }], rows, { tables }))).toEqual([0]);
});

// Each of the first five is like its neighbours, but the ends are not alike.
const TEXTS = numbered([
  ...[0, 8, 16, 24, 32].map((from) => text(from)),
  text(0, 'x'),
  text(0, 'X'),
  null,
  '',
  '?!',
  'Hi, you',
  'hi you!',
]);

test('near copies of near copies are one cluster, and a text with no words is in none', async () => {
  expect(kept(await apply([{ dedupe: { near: 'text' } }], TEXTS, { files: 3 }))).toEqual([0, 5, 7, 8, 9, 10]);
  expect(kept(await apply([{ dedupe: { near: 'text', order_by: 'n desc' } }], TEXTS))).toEqual([4, 6, 7, 8, 9, 11]);
  expect(kept(await apply([{ derive: { g: 'n = 6' } }, { dedupe: { near: 'text', by: 'g' } }], TEXTS))).toEqual([
    0, 5, 6, 7, 8, 9, 10,
  ]);
});

test('cluster numbers do not depend on the files', async () => {
  const clusters = async (files) =>
    (await apply([{ dedupe: { near: 'text', as: 'c' } }], TEXTS, { files }))
      .sort((a, b) => a.n - b.n)
      .map(({ c }) => c);
  const found = await clusters(1);
  expect(found.map((cluster) => found.indexOf(cluster))).toEqual([0, 0, 0, 0, 0, 5, 5, 7, 8, 9, 10, 10]);
  expect(await clusters(4)).toEqual(found);
});

test.each([1, 3])('against drops whole clusters that reach into the other table, over %d files', async (files) => {
  const tables = { exam: await tableOf(numbered([text(40), 'HI YOU', null, text(0, 'y')]), files) };
  expect(kept(await apply([{ dedupe: { near: 'text', against: 'exam' } }], TEXTS, { files, tables }))).toEqual([
    5, 7, 8, 9,
  ]);
  expect(kept(await apply([{ dedupe: { near: 'text', against: 'exam', as: 'c' } }], TEXTS, { files, tables }))).toEqual(
    [5, 6, 7, 8, 9],
  );
});

test.each(['parquet', 'delta'])('against may be the %s output so far, which is empty at first', async (format) => {
  const path = join(tempFolder(), 'out');
  const add = async (texts) =>
    runRequest({
      spec: {
        input: { path: await inputOf(numbered(texts)) },
        tables: { held: { path } },
        steps: [{ dedupe: { near: 'text', against: 'held' } }],
        output: { path, format, mode: 'append' },
      },
    });
  expect((await add([text(0)])).warnings).toContainEqual(expect.stringMatching(/"held" does not exist yet/));
  expect((await add([text(3), text(0, 'x')])).rows).toMatchObject({ written: 1, filtered: 1 });
  expect(await outputRows(path)).toHaveLength(2);
});

test.each([
  [0.8, 200],
  [0.8, 20],
  [0.5, 200],
  [0.3, 60],
])('at the threshold %d, texts of %d shingles are joined 0.1 above it, and never 0.2 below', (threshold, shingles) => {
  const hasher = new MinHasher(bandsFor(threshold));
  function isJoined(similarity, round, trial) {
    const shift = round((shingles * (1 - similarity)) / (1 + similarity));
    const all = textsOf([...words(0, shingles + 4, `t${trial}_`), ...words(shift, shingles + 4, `t${trial}_`)]);
    const { bytes, starts, ends } = hasher.sign({
      ...all,
      count: 2,
      offsets: Int32Array.of(0, shingles + 4, 2 * shingles + 8),
    });
    const [a, b] = [0, 1].map((row) => Buffer.from(bytes.subarray(starts[row], ends[row])).toString('latin1'));
    const [ours, theirs] = [a, b].map((signature) => signature.slice(MINIMA + 1).split(' '));
    const differences = [...a.slice(0, MINIMA)].filter((character, place) => character !== b[place]).length;
    return ours.some((band, place) => band === theirs[place]) && differences <= mostDifferences(threshold);
  }
  const joined = (similarity, round) =>
    Array.from({ length: 500 }, (_, trial) => isJoined(similarity, round, trial)).filter(Boolean).length;
  expect(joined(threshold + 0.1, Math.floor)).toBeGreaterThanOrEqual(495);
  expect(joined(threshold - 0.2, Math.ceil)).toBe(0);
});
