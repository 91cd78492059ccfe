import { join } from 'node:path';
import { literal } from '../../src/duckdb/sql';
import { withWorkspace } from '../../src/duckdb/workspace';
import { tempFolder } from '../support/folders';
import { outputRows, runRequest } from '../support/pipeline';

/** `keep` is true for whole batches, and for a few rows of the batches between them. */
const rows = (from, to) => `
  SELECT printf('n%06d', i) AS id, 'note ' || repeat(md5(i::VARCHAR), 8) AS text, i // 2048 % 2 = 1 OR i % 500 = 0 AS keep,
    CASE WHEN keep THEN '1' ELSE 'x' END AS code, CASE WHEN keep THEN '2026-01-01' ELSE 'x' END AS day, day AS due
  FROM range(${from}, ${to}) t(i)`;

async function idsAfter(queries, spec, extension = 'parquet') {
  const [path, output] = [tempFolder(), join(tempFolder(), 'out')];
  await withWorkspace(async ({ db }) => {
    for (const [index, query] of queries.entries())
      await db.run(`COPY (${query}) TO ${literal(join(path, `${index}.${extension}`))}`);
  });
  const input = { path, partition_size: '64MB', ...spec.input };
  const { error, partitions } = await runRequest({ spec: { steps: [], ...spec, input }, output });
  expect([error, partitions]).toEqual([undefined, 1]);
  return (await outputRows(output)).map(({ id }) => id);
}

const misplaced = (ids) => ids.filter((id, index) => id <= ids[index - 1]).length;
const FIT = ['tokenize', { hashing_tf: { column: 'words', num_features: 8 } }, 'idf'];

describe.each(['parquet', 'csv', 'jsonl'])('%s files of one partition that differ in size and columns', (extension) => {
  const files = [rows(0, 10), `SELECT *, 1 AS more FROM (${rows(10, 30_000)})`, rows(30_000, 30_010)];

  test.each([
    ['written at once', { output: { columns: ['id', 'text'] } }],
    ['staged for a fit', { steps: FIT, output: { columns: ['id', 'features'] } }],
  ])('keep their order when %s', async (_, spec) => {
    const ids = await idsAfter(files, spec, extension);
    expect([ids.length, misplaced(ids)]).toEqual([30_010, 0]);
  });
});

test.each([
  ['a filter', { steps: [{ filter: 'keep OR len(text) < 2' }] }],
  [
    'a long list',
    { steps: [{ derive: { listed: "code IN ('1', '2', '3', '4', '5', '6', '7')" } }, { filter: 'listed' }] },
  ],
  ['where', { output: { where: 'keep OR len(text) < 2' } }],
  ['a check', { checks: [{ expect: 'keep OR len(text) < 2', on_fail: 'reject' }] }],
  ['input.partitions', { input: { partitions: { code: ['1', '3', '4', '5', '6', '7', '8', null] } } }],
  ['input.schema', { input: { schema: { day: 'date', due: 'date' }, max_rejected: 1 } }],
])('rows that %s thins unevenly keep their order', async (_, spec) => {
  const ids = await idsAfter([rows(0, 20_480)], spec);
  expect([ids.length, misplaced(ids)]).toEqual([10_261, 0]);
});
