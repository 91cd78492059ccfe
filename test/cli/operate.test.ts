import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Client, Connection } from '@temporalio/client';
import { freePorts } from '../../src/runtime/server/dev-server';
import { startAtlas, startTemporal, until } from '../support/cluster';
import { jsonLines, tempFolder } from '../support/folders';
import { slowJob } from './slow-job';

const IDS = Array.from({ length: 30 }, (_, id) => id);
const cwd = tempFolder({
  ...slowJob,
  ...Object.fromEntries(IDS.map((id) => [`many/${id}.jsonl`, jsonLines([{ id }])])),
  'landing/2026-03-01/a.jsonl': jsonLines([{ text: 'a' }]),
  'landing/2026-03-02/a.jsonl': jsonLines([{ text: 'a' }, { text: 'b' }]),
});
let temporal;
let client;
let worker;
let metricsPort;
const start = (...args) => startAtlas(args, { cwd, env: { TEMPORAL_ADDRESS: temporal.address } });
const atlas = (...args) => start(...args).done;

beforeAll(async () => {
  temporal = await startTemporal(tempFolder(), { 'limit.historyCount.suggestContinueAsNew': 80 });
  metricsPort = (await freePorts()).port;
  worker = start('worker', '--workers', 1, '--metrics-port', metricsPort, '--log-format', 'json');
  client = new Client({ connection: await Connection.connect({ address: temporal.address }) });
});
afterAll(async () => {
  worker.signalAll('SIGKILL');
  await client.connection.close();
  await temporal.stop();
});

const execute = (workflowId, argument) =>
  client.workflow.execute('featurePipeline', { workflowId, taskQueue: 'atlas', args: [argument] });

function idsIn(folder) {
  const parts = readdirSync(join(cwd, folder)).filter((name) => name.endsWith('.txt'));
  return parts
    .flatMap((name) =>
      readFileSync(join(cwd, folder, name), 'utf8')
        .split('\n')
        .filter(Boolean),
    )
    .map(Number)
    .sort((a, b) => a - b);
}

/** Resets a workflow's latest run to its nth workflow task, and waits for the new run. */
async function reset(workflowId, nth) {
  const { events } = await client.workflow.getHandle(workflowId).fetchHistory();
  const { runId } = await client.workflowService.resetWorkflowExecution({
    namespace: 'default',
    workflowExecution: { workflowId },
    workflowTaskFinishEventId: events.filter((event) => event.workflowTaskCompletedEventAttributes).at(nth).eventId,
    requestId: crypto.randomUUID(),
  });
  return client.workflow.result(workflowId, runId);
}

test('a continued run can be started again from its own argument, and reset', async () => {
  const spec = { input: { path: 'many', partition_size: 10 }, output: { path: 'ids', format: 'text' }, concurrency: 4 };
  expect((await execute('many', { spec })).partitions).toBe(30);
  const [{ workflowExecutionStartedEventAttributes: started }] = (
    await client.workflow.getHandle('many').fetchHistory()
  ).events;
  const argument = JSON.parse(Buffer.from(started.input.payloads[0].data).toString());
  expect(argument.resume.cursors[0].next).toBeGreaterThan(0);

  for (const again of [() => execute('many', argument), () => reset('many', 0)]) {
    rmSync(join(cwd, 'ids'), { recursive: true });
    expect((await again()).rows.written).toBe(30);
    expect(idsIn('ids')).toEqual(IDS);
  }
});

test('a run that brought its own workers can be started again and reset after they have gone', async () => {
  const { workflow_id: workflowId } = JSON.parse(
    (await atlas('run', 'basic', '-i', 'landing/2026-03-02', '-o', 'own', '--json')).stdout,
  );
  const { taskQueue } = await client.workflow.getHandle(workflowId).describe();
  expect((await reset(workflowId, 1)).rows.written).toBe(2);
  const args = [{ spec: 'basic', input: 'landing/2026-03-01', output: 'own' }];
  // Another queue of the same dead process, as the first may still be polled for the reset.
  const sibling = `${taskQueue}0`;
  expect(
    (await client.workflow.execute('featurePipeline', { workflowId, taskQueue: sibling, args })).rows.written,
  ).toBe(1);
});

test('a reset never appends the same rows twice', async () => {
  await execute('append', {
    spec: { input: { path: 'many' }, output: { path: 'log', format: 'text', mode: 'append' } },
  });
  for (const nth of [1, 0]) expect((await reset('append', nth)).status).toBe('skipped');
  expect(idsIn('log')).toEqual(IDS);
});

test.each([
  [undefined, /one JSON argument/],
  [{ spec: 'basik' }, /basik.*basic/],
  [{ spec: 'basic', input: 7, output: 'o' }, /input/],
  [{ spec: 'basic', input: 'many', ouput: 'o' }, /ouput.*output/],
])('the argument %j fails the workflow, with a manifest in its details', async (argument, message) => {
  const { cause } = await execute('wrong', argument).catch((error) => error);
  expect(cause).toMatchObject({ type: 'SpecError', message: expect.stringMatching(message) });
  expect(cause.details[0].status).toBe('failed');
});

test('a backfill runs each day of the time zone on its own data, and a trigger then has nothing to do', async () => {
  const job = ['basic', '-i', 'landing/{date}', '-o', 'features/{date}'];
  const create = (cron) =>
    atlas('schedule', 'create', 'nightly', ...job, '--cron', cron, '--time-zone', 'Asia/Tokyo', '--paused');
  expect(await create('61 * * * *')).toMatchObject({ status: 2, stderr: expect.stringContaining('61 * * * *') });
  expect((await create('0 0 * * *')).status).toBe(0);
  await atlas('schedule', 'backfill', 'nightly', '--from', '2026-03-01', '--to', '2026-03-02');
  const manifestOf = (day) => join(cwd, 'features', day, '_atlas/manifest.json');
  await until(() => existsSync(manifestOf('2026-03-02')));
  expect(
    ['2026-03-01', '2026-03-02'].map((day) => JSON.parse(readFileSync(manifestOf(day), 'utf8')).rows.written),
  ).toEqual([1, 2]);
  expect((await client.schedule.getHandle('nightly').describe()).info.numActionsTaken).toBe(2);

  const { stdout } = await atlas('trigger', ...job, '--date', '2026-03-02', '--task-queue', 'atlas', '--json');
  expect(JSON.parse(stdout).status).toBe('skipped');
  expect((await atlas('schedule', 'list')).stdout).toMatch(/nightly +basic +0 0 \* \* \* +Asia\/Tokyo +atlas +paused/);
  await atlas('schedule', 'delete', 'nightly');
  expect((await atlas('schedule', 'resume', 'nightly')).status).toBe(2);
});

test('status shows the progress of a run, and cancel stops it and removes its work', async () => {
  const { workflow_id: id } = JSON.parse(
    (await atlas('trigger', 'slow.json', '--task-queue', 'atlas', '--detach', '--json')).stdout,
  );
  await until(async () => (await atlas('status', id)).stdout.includes('0 of 1 partition'));
  expect(existsSync(join(cwd, '.atlas-work'))).toBe(true);
  expect(JSON.parse((await atlas('cancel', id, '--json')).stdout)).toMatchObject({ name: 'slow', status: 'cancelled' });
  expect(existsSync(join(cwd, '.atlas-work'))).toBe(false);
});

test('the worker has served metrics and logged JSON, and stops cleanly', async () => {
  await execute('counted', { spec: { name: 'counted', input: { path: 'many' }, output: { path: 'counted' } } });
  const metrics = await (await fetch(`http://127.0.0.1:${metricsPort}/metrics`)).text();
  expect(metrics).toMatch(/^atlas_rows_total\{.*outcome="written".*pipeline="counted".*\} 30$/m);
  worker.child.kill('SIGTERM');
  const { status, stderr } = await worker.done;
  expect(status).toBe(0);
  const lines = stderr
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(lines).toContainEqual(expect.objectContaining({ level: 'INFO', workflow_id: 'counted', written: 30 }));
});
