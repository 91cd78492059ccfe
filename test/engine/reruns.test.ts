import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createEngine } from '../../src/engine/create-engine';
import { RunStore } from '../../src/engine/work/run-store';
import { jsonLines, tempFolder } from '../support/folders';
import { newIdentity, outputRows, runRequest } from '../support/pipeline';

function job(steps = [{ derive: { n: 'x::int' } }], more = {}) {
  const folder = tempFolder({ 'in/a.jsonl': '{"x":"1"}\n', 'in/b.jsonl': '{"x":"b"}\n', 'in/c.jsonl': '{"x":"3"}\n' });
  const [input, out] = [join(folder, 'in'), join(folder, 'out')];
  return {
    folder,
    out,
    request: { spec: { input: { partition_size: 10 }, steps, ...more }, input, output: out },
    mend: (x = '2') => writeFileSync(join(input, 'b.jsonl'), jsonLines([{ x }])),
  };
}

test('a rerun redoes only what failed, and then nothing is left behind', async () => {
  const { folder, out, request, mend } = job();
  expect(await runRequest(request)).toMatchObject({ status: 'failed', rows: { read: 2 } });
  mend();
  expect(await runRequest(request)).toMatchObject({ status: 'succeeded', partitions: 3, partitions_reused: 2 });
  expect((await outputRows(out)).map(({ n }) => n)).toEqual([1, 2, 3]);
  expect(readdirSync(folder).filter((name) => name.includes('work'))).toEqual([]);
  expect((await runRequest(request)).partitions_reused).toBe(0);
});

test('a changed step reuses nothing', async () => {
  const { out, request } = job();
  await runRequest(request);
  request.spec.steps = [{ derive: { n: 'try_cast(x as int) * 10' } }];
  expect((await runRequest(request)).partitions_reused).toBe(0);
  expect((await outputRows(out)).map(({ n }) => n)).toEqual([10, null, 30]);
});

test('a later stage is redone when what an earlier one learnt has changed', async () => {
  const steps = [
    { derive: { n: 'try_cast(x as int)', gap: 'case when n > 1 then n end' } },
    { impute: { columns: 'gap' } },
  ];
  const { out, request, mend } = job(steps, { checks: [{ expect: 'n is not null' }] });
  expect((await runRequest(request)).error.code).toBe('check_failed');
  mend('9');
  expect((await runRequest(request)).partitions_reused).toBe(2);
  expect((await outputRows(out)).map(({ gap }) => gap)).toEqual([6, 9, 3]);
});

test('once skips an input that was committed, whatever defaults the spec spells out', async () => {
  const { request, mend } = job([{ tokenize: { column: 'x' } }]);
  const status = async (spec) =>
    (await runRequest({ ...request, spec: { ...request.spec, ...spec }, once: true })).status;
  expect(await status({})).toBe('succeeded');
  expect(await status({ priority: 1, steps: [{ tokenize: { min_length: 1, column: 'x' } }] })).toBe('skipped');
  mend();
  expect(await status({})).toBe('succeeded');
  expect(await status({ steps: [] })).toBe('succeeded');
});

test('only recorded attempts are committed, and a late one leaves nothing', async () => {
  const { folder, out, request } = job([]);
  const engine = createEngine({ plugins: [], workers: 1 });
  const { run } = await engine.plan({ request, identity: newIdentity() });
  const receipts = [];
  for (const task of [0, 1, 2, 1]) receipts[task] = await engine.runTask({ run, stage: 0, task });
  await engine.commit({ run, stage: 0, receipts });
  await engine.commit({ run, stage: 0, receipts });
  const late = engine.runTask({ run, stage: 0, task: 0 }).catch((error) => error.code);
  await engine.tidy({ run });
  await late;
  await expect(engine.runTask({ run, stage: 0, task: 0 })).rejects.toMatchObject({ code: 'work_lost' });
  expect(await outputRows(out)).toEqual([{ x: '1' }, { x: 'b' }, { x: '3' }]);
  expect(existsSync(join(folder, '.atlas-work'))).toBe(false);
});

test('runs that share a process each get their own work folder', async () => {
  const engine = createEngine({ plugins: [], workers: 1 });
  const plan = async () => (await engine.plan({ request: job([]).request, identity: newIdentity() })).run;
  const [other, own] = [await plan(), await plan()];
  // The other run is opened while this one's folder is looked at.
  const spy = jest.spyOn(RunStore.prototype, 'isPresent').mockImplementationOnce(async () => {
    await RunStore.open(other);
    return true;
  });
  expect((await RunStore.open(own)).folder).toBe(own);
  expect(spy).toHaveBeenCalled();
  spy.mockRestore();
});

test('work abandoned over a week ago expires, and newer work stays', async () => {
  const { folder, request } = job([]);
  const recent = `${new Date().toISOString().replace(/\D/g, '').slice(0, 14)}-b`;
  for (const name of ['20200101000000-a', recent])
    mkdirSync(join(folder, '.atlas-work/other', name), { recursive: true });
  await runRequest(request);
  expect(readdirSync(join(folder, '.atlas-work/other'))).toEqual([recent]);
  rmSync(join(folder, '.atlas-work'), { recursive: true });
  request.spec.work_dir = join(folder, 'out/work');
  expect((await runRequest(request)).error.code).toBe('unsafe_output');
});
