import { join } from 'node:path';
import { withWorkspace } from '../../src/duckdb/workspace';
import { createEngine } from '../../src/engine/create-engine';
import { localParts } from '../../src/engine/spread/local-parts';
import { SHARES } from '../../src/engine/spread/spread-merge';
import { ROW_NUMBER } from '../../src/steps/parts';
import { BRACKETED, quantilesOf } from '../../src/steps/statistics/quantiles';
import { orchestrate } from '../../workflows/orchestrate';
import { tempFolder } from '../support/folders';
import { inputOf, newIdentity, sidecar } from '../support/pipeline';

afterEach(() => jest.restoreAllMocks());

/** Runs a spec with each call made twice, as after a lost answer. */
async function runTwice(spec) {
  const [engine, output, jobs] = [createEngine({ plugins: [], workers: 1 }), join(tempFolder(), 'out'), new Set()];
  const merge = (call) => engine.merge(call).then(() => engine.merge(call));
  const runChore = (call) => jobs.add(call.job) && engine.runChore(call).then(() => engine.runChore(call));
  const manifest = await orchestrate({ ...engine, merge, runChore }, { spec, output }, newIdentity());
  expect(manifest.error).toBeUndefined();
  const [model, { checks }] = ['model.json', 'validation.json'].map((name) => JSON.parse(sidecar(output, name)));
  return { found: { fits: model.steps, checks, warnings: manifest.warnings }, jobs: jobs.size };
}

test('merges that workers share give what one worker gives', async () => {
  const path = await inputOf(`
    SELECT i % 8000 AS id, CASE WHEN i % 9 > 0 THEN (hash(i) % 100000) / 7 END AS pay, (1::BIGINT << 60) + i * i AS big,
      'level ' || hash(i) % 40 AS level, 'word' || hash(i) % 300 || ' word' || i % 7 AS text, NULL::DOUBLE AS empty
    FROM range(8192) AS numbers(i)`);
  const spec = {
    input: { path, partition_size: 60_000 },
    steps: [
      'split',
      'tokenize',
      { count_vectorize: { column: 'words', vocab_size: 50, min_df: 0.002 } },
      'idf',
      { target_encode: { columns: ['level', 'id'], target: 'pay', suffix: '_mean', key: ['big'] } },
      { index: { columns: ['level'], suffix: '_place', max_levels: 30 } },
      { bucketize: { columns: ['pay'], buckets: 10, suffix: '_decile' } },
      { impute: { columns: ['pay', 'big', 'level', 'empty'] } },
      { outliers: { columns: ['big'], method: 'zscore', action: 'null' } },
    ],
    checks: [{ unique: ['id'], on_fail: 'warn' }],
  };
  const alone = await runTwice(spec);
  jest.replaceProperty(SHARES, 'leastBytes', 1);
  jest.replaceProperty(BRACKETED, 'leastRows', 0);
  const shared = await runTwice(spec);
  expect(shared.found).toEqual(alone.found);
  expect(alone.found.checks[0].failed_rows).toBe(192);
  expect([alone.jobs, shared.jobs > 4]).toEqual([0, true]);
});

test.each([
  ['values that all differ', 'i * i'],
  ['one value in most rows', 'CASE WHEN i % 10 = 0 THEN i ELSE 500 END'],
  ['a sample that misleads', 'CASE WHEN hash(i) < 9223372036854775808 THEN i ELSE 1000000 + i END'],
])('quantiles are exact for %s', (_name, value) =>
  withWorkspace(async ({ db, scratch }) => {
    jest.replaceProperty(BRACKETED, 'leastRows', 0);
    const file = join(scratch, 'part.parquet');
    await db.run(`COPY (SELECT ${value} AS v FROM range(30000) AS numbers(i)) TO '${file}'`);
    const [{ sorted }] = await db.rows(`SELECT list(v::VARCHAR ORDER BY v) AS sorted FROM '${file}'`);
    const parts = localParts({ files: [file], first: 0 }, 30000, scratch);
    const query = (rows) => `SELECT v, ${ROW_NUMBER} FROM ${rows}`;
    expect(await quantilesOf({ parts, query, type: 'BIGINT' }, { at: [1, 4, 7], of: 8 }, db)).toEqual(
      [3749.875, 14999.5, 26249.125].map((place) => ({
        low: sorted[Math.floor(place)],
        high: sorted[Math.ceil(place)],
        fraction: place % 1,
      })),
    );
  }),
);
