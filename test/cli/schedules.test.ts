import { existsSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Client, Connection } from '@temporalio/client';
import { Schedules } from '../../src/runtime/scheduling/schedules';
import { startAtlas, startTemporal, temporalBinary, until } from '../support/cluster';
import { tempFolder } from '../support/folders';

const DAYS = ['2026-03-28', '2026-03-29', '2026-03-30', '2026-10-25', '2026-11-01'];
const cwd = tempFolder(Object.fromEntries(DAYS.map((day, id) => [`in/${day}/a.csv`, `id\n${id}\n`])));
const job = (name, input, rest) => ({
  name,
  input: { path: join(cwd, 'in/{date}'), ...input },
  output: { path: join(cwd, name, '{date}'), format: 'text' },
  ...rest,
});
const isDone = (name, day) => existsSync(join(cwd, name, day, '_SUCCESS'));

describe('on one server', () => {
  let temporal;
  let client;
  let schedules;
  let worker;
  const start = (...args) => startAtlas(args, { cwd, env: { TEMPORAL_ADDRESS: temporal.address } });
  const atlas = (...args) => start(...args).done;
  const create = (spec, cron, timeZone = 'UTC') =>
    schedules.create(spec.name, { spec }, { cron, timeZone, taskQueue: 'atlas', paused: true });

  beforeAll(async () => {
    temporal = await startTemporal(tempFolder());
    worker = start('worker', '--workers', 1);
    client = new Client({ connection: await Connection.connect({ address: temporal.address }) });
    schedules = new Schedules(client);
  });
  afterAll(async () => {
    worker.signalAll('SIGKILL');
    await client.connection.close();
    await temporal.stop();
  });

  /** The manifests that a schedule's launchers gave, once it has started this many. */
  async function launched(name, count) {
    const { recentActions } = await until(async () => {
      const { info } = await client.schedule.getHandle(name).describe();
      return info.numActionsTaken >= count && info;
    });
    return Promise.all(recentActions.map(({ action }) => client.workflow.result(action.workflow.workflowId)));
  }

  test("the first release's schedule runs on the day that has no 02:00", async () => {
    const request = { spec: job('spring'), once: true };
    await client.schedule.create({
      scheduleId: 'spring',
      spec: { cronExpressions: ['0 2 * * *'], timezone: 'Europe/Oslo' },
      action: {
        type: 'startWorkflow',
        workflowType: 'launchPipeline',
        taskQueue: 'atlas',
        args: [{ request, timeZone: 'Europe/Oslo' }],
      },
      state: { paused: true },
      memo: { job: 'spring', cron: '0 2 * * *' },
    });
    // A run mends the schedule, so Temporal's own backfill has the day afterwards.
    const backfill = (day) =>
      client.schedule
        .getHandle('spring')
        .backfill({ start: new Date(`${day}T00:00Z`), end: new Date(`${day}T12:00Z`) });
    await backfill(DAYS[0]);
    await launched('spring', 1);
    await backfill(DAYS[1]);
    await launched('spring', 2);
    expect(readdirSync(join(cwd, 'spring'))).toEqual(DAYS.slice(0, 2));
    expect(await schedules.describe('spring')).toMatchObject({ job: 'spring', cron: '0 2 * * *' });
  });

  test.each([
    ['oslo', '30 2 * * *', 'Europe/Oslo', DAYS[3], 1],
    ['york', '30 1 * * *', 'America/New_York', DAYS[4], 2],
  ])('%s runs once on the day that has its time twice', async (name, cron, zone, day, fired) => {
    await create(job(name), cron, zone);
    await schedules.backfill(name, day, day);
    const manifests = await launched(name, fired);
    // Only a run that was planned has a fingerprint.
    expect(manifests.filter(({ fingerprint }) => fingerprint).map(({ status }) => status)).toEqual(['succeeded']);
  });

  test('update replaces the spec, keeps the rest, and follows a new zone', async () => {
    await create(job('before'), '0 2 * * *', 'America/New_York');
    writeFileSync(join(cwd, 'after.json'), JSON.stringify(job('after')));
    expect((await atlas('schedule', 'update', 'before', 'after.json', '--time-zone', 'Europe/Oslo')).status).toBe(0);
    const state = { job: 'after', cron: '0 2 * * *', time_zone: 'Europe/Oslo', task_queue: 'atlas', paused: true };
    expect(await schedules.backfill('before', DAYS[1], DAYS[1])).toMatchObject(state);
    await launched('before', 1);
    expect(isDone('after', DAYS[1])).toBe(true);
    await expect(schedules.update('before', { spec: job('x') }, { cron: '61 * * * *' })).rejects.toThrow('61 * * * *');
    await expect(schedules.update('absent', { spec: job('x') }, {})).rejects.toThrow('no schedule "absent"');
  });

  test('a run waits for its marker, which is no input, and status says so', async () => {
    await create(job('waits', { wait_for: 'READY' }), '0 5 * * *');
    await schedules.backfill('waits', DAYS[2], DAYS[2]);
    await until(async () => /2026-03-30 +waiting .* for READY/.test((await atlas('status')).stdout));
    expect(isDone('waits', DAYS[2])).toBe(false);
    writeFileSync(join(cwd, 'in', DAYS[2], 'READY'), 'id\n9\n');
    expect((await launched('waits', 1))[0]).toMatchObject({ rows: { written: 1 }, warnings: [] });
  });

  test('a marker that comes too late fails the run by name, and retry finishes it', async () => {
    await create(job('late', { wait_for: '_SUCCESS' }, { timeouts: { input: 0.5 } }), '0 5 * * *');
    await schedules.backfill('late', DAYS[0], DAYS[0]);
    const { cause } = await launched('late', 1).catch((error) => error.cause);
    const marker = join(cwd, 'in', DAYS[0], '_SUCCESS');
    expect(cause.details[0].error).toEqual({ code: 'input_missing', message: expect.stringContaining(marker) });
    writeFileSync(marker, '');
    expect((await atlas('retry', cause.details[0].workflow_id, '--task-queue', 'atlas')).status).toBe(0);
    expect(isDone('late', DAYS[0])).toBe(true);
  });
});

test('schedules survive an upgrade of the embedded server', async () => {
  const { version } = await temporalBinary();
  const home = tempFolder();
  writeFileSync(join(cwd, 'kept.json'), JSON.stringify(job('kept')));
  async function schedule(...args) {
    const { stdout } = await startAtlas(['schedule', ...args], { cwd, env: { ATLAS_HOME: home } }).done;
    await until(() => !existsSync(join(home, 'server.json')));
    return stdout;
  }
  const databases = () => readdirSync(home).filter((name) => name.includes('.db'));
  const expected = [{ name: 'n', job: 'kept', cron: '0 2 * * *', time_zone: 'Europe/Oslo', paused: true }];
  await schedule('create', 'n', 'kept.json', '--cron', '0 2 * * *', '--time-zone', 'Europe/Oslo', '--paused');

  // As the first release left its home: an earlier database, and no copy of the schedules.
  for (const name of databases()) renameSync(join(home, name), join(home, name.replace(version, '1.0.0')));
  rmSync(join(home, 'schedules.json'));
  expect(JSON.parse(await schedule('list', '--json'))).toMatchObject(expected);

  // An earlier database that no executable at hand can read.
  for (const name of databases()) rmSync(join(home, name));
  writeFileSync(join(home, 'temporal-1.0.0.db'), 'no database'.repeat(100));
  expect(JSON.parse(await schedule('list', '--json'))).toMatchObject(expected);
  expect(JSON.parse(readFileSync(join(home, 'schedules.json'), 'utf8')).format_version).toBe(1);
});
