import { join } from 'node:path';
import fc from 'fast-check';
import { literal } from '../../src/duckdb/sql';
import { withWorkspace } from '../../src/duckdb/workspace';
import { readLog } from '../support/delta-tables';
import { jsonLines } from '../support/folders';
import { landing } from '../support/landing';

const merging = (output = {}, input = {}) =>
  landing({ input, output: { format: 'delta', mode: 'merge', key: ['id'], ...output } });

test('the table ends as a map from key to row would, with or without sequence_by', async () => {
  const small = fc.option(fc.nat(4), { freq: 5 });
  const row = fc.record({ key: small, version: small, state: fc.constantFrom('a', 'b', null) });
  const days = fc.array(fc.array(row, { minLength: 1, maxLength: 8 }), { minLength: 2, maxLength: 3 });
  const property = fc.asyncProperty(days, fc.boolean(), fc.boolean(), async (days, isSequenced, isPartitioned) => {
    const job = merging(
      {
        key: ['key'],
        sequence_by: isSequenced ? ['version'] : undefined,
        partition_by: isPartitioned ? ['state'] : [],
      },
      { schema: { key: 'long', version: 'long', state: 'string' }, partition_size: 100 },
    );
    const [model, numbers] = [new Map(), { id: 0 }];
    for (const [day, unnumbered] of days.entries()) {
      const rows = unnumbered.map((each) => ({ id: numbers.id++, ...each }));
      job.put(`in/${day}-a.jsonl`, jsonLines(rows.slice(0, 3)));
      job.put(`in/${day}-b.jsonl`, jsonLines(rows.slice(3)));
      const before = [...model.values()];
      for (const each of rows) {
        const isOlder = isSequenced && (each.version ?? -1) < (model.get(each.key)?.version ?? -1);
        if (!isOlder) model.set(each.key, each);
      }
      const [output] = (await job.trigger()).outputs;
      expect(output.rows_removed ?? 0).toBe(before.filter((each) => model.get(each.key) !== each).length);
    }
    expect(await job.rows()).toEqual([...model.values()].sort((a, b) => a.id - b.id));
  });
  await fc.assert(property, { numRuns: 10 });
});

test('a large merge is shared among tasks, and rewrites only the files that hold a matched key', async () => {
  const job = merging({ partition_by: ['shard'] });
  const land = async (name, ids, pay) => {
    job.put('in/.keep', '');
    const rows = `SELECT id, id % 8 AS shard, ${pay} AS pay, sha256(id::VARCHAR) AS note FROM ${ids} ids(id)`;
    await withWorkspace(({ db }) => db.run(`COPY (${rows}) TO ${literal(join(job.root, 'in', name))}`));
    return job.trigger();
  };
  await land('0.parquet', 'range(160000)', 1);
  expect((await land('1.parquet', 'range(3, 8003, 8)', 2)).outputs).toMatchObject([{ rows: 1000, rows_removed: 1000 }]);
  const removed = readLog(job.out, 1).flatMap(({ remove }) => remove?.path.split('/')[0] ?? []);
  expect(new Set(removed)).toEqual(new Set(['shard=3']));
  const rows = await job.rows();
  expect([rows.length, rows.reduce((sum, { pay }) => sum + pay, 0)]).toEqual([160_000, 161_000]);
});

test('merges that race both land, and leave one row a key', async () => {
  const job = merging({ sequence_by: ['version'] });
  job.put('in/0.csv', 'id,version\n1,0\n2,0\n');
  await job.trigger();
  job.put('a.csv', 'id,version\n1,1\n3,2\n');
  job.put('b.csv', 'id,version\n2,1\n3,1\n');
  await Promise.all(['a', 'b'].map((name) => job.trigger({ spec: { name, input: { path: `${name}.csv` } } })));
  expect((await job.rows()).map(({ id, version }) => `${id}:${version}`)).toEqual(['1:1', '2:1', '3:2']);
});

test('a day that is delivered again loses the keys that it no longer has', async () => {
  const job = merging({}, { path: 'in/{date}' });
  const [first, second] = ['2026-03-01', '2026-03-02'];
  job.put(`in/${first}/a.csv`, [1, 2, 3]);
  job.put(`in/${second}/a.csv`, [3, 4]);
  for (const date of [first, second]) await job.trigger({ date });
  job.put(`in/${first}/a.csv`, [1]);
  await job.trigger({ date: first });
  expect(await job.ids()).toEqual([1, 3, 4]);
});

test.each([
  [{ key: undefined }, /key/],
  [{ key: ['idd'] }, /"idd".*"id"/],
  [{ format: 'parquet' }, /delta/i],
  [{ mode: 'append' }, /merge/],
])('%j is refused', async (output, message) => {
  const job = merging(output);
  job.put('in/a.csv', [1]);
  expect((await job.attempt()).error.message).toMatch(message);
});
