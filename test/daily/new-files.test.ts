import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { RunStore } from '../../src/engine/work/run-store';
import { landing, warningsWith } from '../support/landing';

describe.each(['parquet', 'delta'])('a %s output that is appended to', (format) => {
  const start = (spec = {}) => landing({ ...spec, output: { format } });

  test('gets each file once, whether it is late, touched, written again or deleted', async () => {
    const job = start();
    job.put('in/m.csv', [1]);
    await job.trigger();
    job.put('in/a.csv', [2]);
    expect((await job.trigger()).files).toEqual({ read: 1, skipped: 1 });
    job.touch('in/m.csv');
    job.put('in/a.csv', [2]);
    expect(await job.trigger()).toMatchObject({ status: 'skipped', files: { read: 0, skipped: 2 } });
    job.remove('in/m.csv');
    job.put('in/copy-of-a.csv', [2]);
    await job.trigger();
    expect(await job.ids()).toEqual([1, 2, 2]);
    job.remove('in');
    expect((await job.trigger()).status).toBe('skipped');
  });

  test('gets other content of the same size under an old name, with a warning', async () => {
    const job = start();
    for (const id of [1, 2]) {
      job.put('in/today.csv', [id]);
      expect(warningsWith(await job.trigger(), 'mode: merge')).toHaveLength(id - 1);
    }
    expect(await job.ids()).toEqual([1, 2]);
  });

  test('remembers what a plain run read, though that run reads everything', async () => {
    const job = start();
    job.put('in/a.csv', [1]);
    await job.trigger({ once: false });
    await job.trigger({ once: false });
    expect((await job.trigger()).status).toBe('skipped');
    expect(await job.ids()).toEqual([1, 1]);
  });

  test('keeps its rows through an edit of the spec, until a full refresh', async () => {
    const job = start();
    const spec = { steps: [{ derive: { id: 'id * 10' } }] };
    job.put('in/a.csv', [1]);
    await job.trigger();
    job.put('in/b.csv', [2]);
    expect(warningsWith(await job.trigger({ spec }), '--full-refresh')).toHaveLength(1);
    expect(await job.ids()).toEqual([1, 20]);
    expect((await job.trigger({ spec, full_refresh: true })).outputs).toMatchObject([{ rows: 2, rows_removed: 2 }]);
    expect(await job.ids()).toEqual([10, 20]);
    expect((await job.trigger({ spec })).status).toBe('skipped');
  });

  test('has a list for each job, and knows a job that was only renamed', async () => {
    const job = start();
    const tens = { name: 'tens', steps: [{ derive: { id: 'id * 10' } }] };
    for (const id of [1, 2]) {
      job.put(`in/${id}.csv`, [id]);
      for (const spec of [{}, tens]) await job.trigger({ spec });
    }
    expect((await job.trigger({ spec: { ...tens, name: 'renamed' } })).status).toBe('skipped');
    expect(await job.ids()).toEqual([1, 2, 10, 20]);
  });

  test('gets each file once from triggers that race', async () => {
    const job = start();
    for (const id of [1, 2]) {
      job.put(`in/${id}.csv`, [id]);
      const edits = [10, 11, 12].map((bound) => ({ steps: [{ filter: `id < ${bound}` }] }));
      const manifests = await Promise.all(edits.map((spec) => job.trigger({ spec })));
      expect(manifests.map(({ status }) => status).sort()).toEqual(['skipped', 'skipped', 'succeeded']);
    }
    expect(await job.ids()).toEqual([1, 2]);
  });

  test('is reported by the run that wrote it, though a later trigger clears that run away first', async () => {
    const job = start();
    job.put('in/a.csv', [1, 2]);
    const { isPresent } = RunStore.prototype;
    let later = { status: 'not started' };
    const spy = jest.spyOn(RunStore.prototype, 'isPresent').mockImplementation(async function () {
      if (existsSync(join(job.out, '_SUCCESS'))) {
        spy.mockRestore();
        later = await job.trigger();
      }
      return isPresent.call(this);
    });
    expect(await job.trigger()).toMatchObject({ status: 'succeeded', rows: { written: 2 } });
    expect(later.status).toBe('skipped');
    expect(await job.ids()).toEqual([1, 2]);
    expect(readdirSync(job.root).sort()).toEqual(['in', 'out']);
  });

  test('replaces a day that is delivered again, and adds to a day that only grew', async () => {
    const job = start({ input: { path: 'in/{date}' } });
    const [first, second] = ['2026-03-01', '2026-03-02'];
    job.put(`in/${first}/a.csv`, [1, 2]);
    job.put(`in/${second}/a.csv`, [10]);
    for (const date of [first, second]) await job.trigger({ date });
    job.put(`in/${first}/late.csv`, [3]);
    expect((await job.trigger({ date: first })).outputs[0]).not.toHaveProperty('rows_removed');
    job.put(`in/${first}/a.csv`, [1, 4]);
    expect((await job.trigger({ date: first })).outputs).toMatchObject([{ rows: 3, rows_removed: 3 }]);
    expect(await job.ids()).toEqual([1, 3, 4, 10]);

    await job.trigger({ full_refresh: true });
    job.remove(`in/${first}/late.csv`);
    await job.trigger({ date: first });
    expect(await job.ids()).toEqual([1, 4, 10]);
    job.remove(`in/${first}`);
    expect((await job.trigger({ date: first })).status).toBe('skipped');
  });

  test('is not given the rest of a file that a run with a limit cut short', async () => {
    const job = start();
    job.put('in/a.csv', [1, 2, 3]);
    await job.trigger({ spec: { input: { limit: 2 } } });
    expect((await job.attempt()).error.message).toMatch(/only some rows of .*a\.csv.*--full-refresh/);
    expect(await job.ids()).toEqual([1, 2]);
  });
});

test('an output that is added to the spec later gets the earlier files too', async () => {
  const job = landing();
  const [out, more] = ['out', 'more'].map((path) => ({ path, mode: 'append' }));
  job.put('in/a.csv', [1]);
  await job.trigger();
  job.put('in/b.csv', [2]);
  await job.trigger({ spec: { outputs: [out, more] } });
  expect([await job.ids('out'), await job.ids('more')]).toEqual([
    [1, 2],
    [1, 2],
  ]);
});

test('a commit leaves the bulk of a long list as it is', async () => {
  const job = landing({ output: { format: 'delta' } });
  const held = join(job.out, '_atlas/held');
  const largest = () =>
    readdirSync(held).sort((a, b) => statSync(join(held, b)).size - statSync(join(held, a)).size)[0];
  for (let id = 0; id < 60; id++) job.put(`in/${id}.csv`, [id]);
  await job.trigger();
  const bulk = largest();
  for (const id of [60, 61, 62]) {
    job.put(`in/${id}.csv`, [id]);
    await job.trigger();
  }
  expect(largest()).toBe(bulk);
  expect(readdirSync(held).length).toBeLessThanOrEqual(4);
  expect(await job.ids()).toHaveLength(63);
});

test('a keyed step is said to see only the new rows', async () => {
  const job = landing({ steps: [{ group: { by: ['id'], features: { seen: 'count(*)' } } }] });
  job.put('in/a.csv', [1]);
  expect(warningsWith(await job.trigger(), 'only the rows that this run reads')).toHaveLength(1);
});
