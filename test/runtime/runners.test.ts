import { spawn } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { processState } from '../../activities/private-queue';
import { ComputePool } from '../../src/runtime/compute/compute-pool';
import { silent } from '../../src/runtime/log';
import { InlineRunner } from '../../src/runtime/runners/inline-runner';
import { TemporalRunner } from '../../src/runtime/runners/temporal-runner';
import { findServer } from '../../src/runtime/server/find-server';
import { startTemporal, until } from '../support/cluster';
import { tempFolder } from '../support/folders';

const ENGINE = join(__dirname, 'scripted-engine.js');

function job(tasks, policy) {
  const folder = tempFolder({ attempts: '', ends: '' });
  const lines = (name) => readFileSync(join(folder, name), 'utf8').split('\n').filter(Boolean);
  return {
    request: { spec: { folder, tasks, policy }, output: folder },
    attempts: () => lines('attempts').map((line) => JSON.parse(line)),
    ends: () => lines('ends'),
    go: () => writeFileSync(join(folder, 'go'), ''),
  };
}

function isGone({ pid, scratch }) {
  try {
    process.kill(pid, 0);
    if (processState(pid) !== 'Z') return false;
  } catch {}
  return !existsSync(scratch);
}

describe.each(['inline', 'temporal'])('on the %s engine', (engine) => {
  let runner;
  let temporal;
  const logged = [];
  const log = (level, message) => logged.push(`${level} ${message}`);

  beforeAll(async () => {
    const pool = new ComputePool({ workers: 2 }, ENGINE);
    if (engine === 'inline') {
      runner = new InlineRunner(pool, log);
      return;
    }
    temporal = await startTemporal(tempFolder());
    process.env.TEMPORAL_ADDRESS = temporal.address;
    runner = new TemporalRunner(await findServer({ log: silent }), pool, { log });
  });
  afterAll(async () => {
    await runner.close();
    await temporal?.stop();
  });

  test('tasks are spread over the processes, and progress is told', async () => {
    const { request, attempts, go } = job(['wait', 'wait', 'ok', 'ok', 'ok']);
    const seen = [];
    const run = runner.run(request, { onProgress: (progress) => seen.push(progress) });
    await until(() => attempts().length >= 2);
    go();
    expect(await run).toMatchObject({ status: 'succeeded', engine });
    expect(new Set(attempts().map(({ pid }) => pid)).size).toBe(2);
    expect(seen.at(-1)).toMatchObject({ phase: 'committing', tasks: 5, done: 5, rows: 5 });
  });

  test.each(['die-once', 'throw-later-once'])('%s costs one attempt and one process', async (deed) => {
    const { request, attempts } = job([deed]);
    expect((await runner.run(request)).status).toBe('succeeded');
    expect(attempts()).toHaveLength(2);
    await until(() => isGone(attempts()[0]));
  });

  test('an error in the data is not tried again', async () => {
    const { request, attempts } = job(['corrupt', 'ok']);
    const onFailure = jest.fn();
    const manifest = await runner.run(request, { onFailure });
    expect(manifest).toMatchObject({ status: 'failed', error: { code: 'corrupt_file', message: 'b.gz is cut off.' } });
    expect(onFailure.mock.calls[0][0].name).toBe('DataError');
    expect(attempts()).toHaveLength(2);
  });

  test("another library's error is tried as often as the policy says, and never quoted", async () => {
    const { request, attempts } = job(['leak']);
    const manifest = await runner.run(request);
    expect([manifest.error.code, attempts().length]).toEqual(['internal', 3]);
    expect(logged).toContainEqual(expect.stringMatching(/^WARNING Attempt 2 failed. An unexpected SyntaxError/));
    expect(JSON.stringify([manifest, logged])).not.toContain('secret');
  });

  test('a task that overruns is stopped', async () => {
    const { request, attempts } = job(['spin'], { timeoutSeconds: 1.5, heartbeatSeconds: 1, attempts: 1 });
    expect((await runner.run(request)).error.code).toBe('timed_out');
    await until(() => isGone(attempts()[0]));
  });

  test('the wait for a process does not count against the time-out', async () => {
    const { request } = job(Array(4).fill('slow'), { timeoutSeconds: 2.95, attempts: 1 });
    expect((await runner.run(request)).status).toBe('succeeded');
  });

  test('cancelling kills the running tasks, starts no others, and cleans up', async () => {
    const { request, attempts, ends } = job(Array(20).fill('wait'));
    const stop = new AbortController();
    const run = runner.run(request, { signal: stop.signal });
    await until(() => attempts().length === 2);
    stop.abort();
    expect((await run).status).toBe('cancelled');
    expect(ends()).toEqual(['cancelled']);
    expect(attempts().length).toBeLessThanOrEqual(4);
    await until(() => attempts().every(isGone));
  });

  test.each(['ok', 'corrupt'])('a manifest of 5 MB arrives whole after a task that is %s', async (deed) => {
    const { request } = job([deed]);
    const { outputs, warnings, error } = await runner.run({ ...request, spec: { ...request.spec, lists: 5000 } });
    expect([outputs.length, warnings.length]).toEqual([5000, 5000]);
    expect(error?.code).toBe(deed === 'ok' ? undefined : 'corrupt_file');
  });

  if (engine === 'temporal') {
    test('two runs of one job take turns', async () => {
      const { request, attempts, ends, go } = job(['wait']);
      const first = runner.run(request);
      await until(() => attempts().length);
      const onWait = jest.fn(go);
      const manifests = await Promise.all([first, runner.run(request, { onWait })]);
      expect(onWait).toHaveBeenCalledTimes(1);
      expect(manifests[0].workflow_id).toBe(manifests[1].workflow_id);
      expect(manifests[0].run_id).not.toBe(manifests[1].run_id);
      expect(ends()).toEqual(['succeeded', 'succeeded']);
    });
  }
});

test('a compute process stuck in a loop ends with its killed parent, and so does its folder', async () => {
  const { request, attempts } = job(['spin']);
  const runtime = (name) => `require(${JSON.stringify(join(__dirname, '../../dist/src/runtime', name))})`;
  const pool = `new (${runtime('compute/compute-pool')}.ComputePool)({ workers: 1 }, ${JSON.stringify(ENGINE)})`;
  const script = `new (${runtime('runners/inline-runner')}.InlineRunner)(${pool}).run(${JSON.stringify(request)})`;
  const parent = spawn(process.execPath, ['-e', script], { stdio: 'inherit' });
  const [attempt] = await until(() => attempts().length && attempts());
  expect(isGone(attempt)).toBe(false);
  parent.kill('SIGKILL');
  await until(() => isGone(attempt));
});
