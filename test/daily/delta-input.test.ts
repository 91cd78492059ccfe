import { copyFileSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { literal } from '../../src/duckdb/sql';
import { withWorkspace } from '../../src/duckdb/workspace';
import { add, definition, field, readLog, writeLog } from '../support/delta-tables';
import { landing, warningsWith } from '../support/landing';

const removal = (path, dataChange) => ({ remove: { path, dataChange, deletionTimestamp: 0 } });

/** A job over a table that another engine writes. */
function following(output) {
  const job = landing({ output: { format: 'delta', ...output } });
  const table = join(job.root, 'in');
  let version = 0;
  writeLog(table, version, definition({ fields: [field('id', 'integer'), field('pay', 'integer')] }));
  async function commit(name, rows, { replacing = [], dataChange = true } = {}) {
    const file = join(table, name);
    await withWorkspace(({ db }) =>
      db.run(`COPY (FROM (VALUES ${rows}) t(id, pay)) TO ${literal(file)} (FORMAT parquet)`),
    );
    const added = add(name, { size: statSync(file).size, modificationTime: ++version, dataChange });
    writeLog(table, version, [...replacing.map((path) => removal(path, dataChange)), added]);
  }
  return { ...job, table, commit };
}

test('a compaction of the input adds nothing, even where it mixes old rows with new', async () => {
  const job = following();
  await job.commit('a', '(1, 0)');
  await job.trigger();
  await job.commit('b', '(2, 0)');
  await job.commit('ab', '(1, 0), (2, 0)', { replacing: ['a', 'b'], dataChange: false });
  await job.trigger();
  await job.commit('ab2', '(1, 0), (2, 0)', { replacing: ['ab'], dataChange: false });
  expect((await job.trigger()).status).toBe('skipped');
  expect(await job.ids()).toEqual([1, 2]);
});

test('new rows that were compacted and vacuumed stop an append', async () => {
  const job = following();
  await job.commit('a', '(1, 0)');
  await job.trigger();
  await job.commit('b', '(2, 0)');
  await job.commit('ab', '(1, 0), (2, 0)', { replacing: ['a', 'b'], dataChange: false });
  for (const name of ['a', 'b']) rmSync(join(job.table, name));
  expect((await job.attempt()).error.message).toMatch(/vacuumed.*merge.*--full-refresh/);
});

test('an update stops an append, and is followed by a merge', async () => {
  const [appending, merging] = [following(), following({ mode: 'merge', key: ['id'] })];
  for (const job of [appending, merging]) {
    await job.commit('a', '(1, 0), (2, 0)');
    await job.commit('b', '(3, 0)');
    await job.trigger();
    await job.commit('a2', '(1, 5), (2, 0)', { replacing: ['a'] });
  }
  expect((await appending.attempt()).error.message).toMatch(/updated or deleted.*merge.*--full-refresh/);
  const manifest = await merging.trigger();
  expect([manifest.files, warningsWith(manifest, 'rewritten files').length]).toEqual([{ read: 1, skipped: 1 }, 1]);
  expect((await merging.rows()).map(({ pay }) => pay)).toEqual([5, 0, 0]);
});

test('after a compaction of the output nothing is forgotten, but a day cannot be replaced', async () => {
  const job = landing({ input: { path: 'in/{date}' }, output: { format: 'delta' } });
  const date = '2026-03-01';
  job.put(`in/${date}/a.csv`, [1]);
  await job.trigger({ date });
  const part = readdirSync(job.out).find((name) => name.endsWith('.parquet'));
  copyFileSync(join(job.out, part), join(job.out, 'compacted.parquet'));
  const { add: earlier } = readLog(job.out, 0).find((action) => action.add);
  writeLog(job.out, 1, [removal(part, false), { add: { ...earlier, path: 'compacted.parquet', dataChange: false } }]);
  expect((await job.trigger({ date })).status).toBe('skipped');
  job.put(`in/${date}/a.csv`, [2]);
  expect((await job.attempt({ date })).error.message).toMatch(/no longer be told apart.*--full-refresh/);
  expect(await job.ids()).toEqual([1]);
});
