// Records this release's workflow histories into test/fixtures/histories/VERSION/, for later releases to replay.
//   npm run build && node scripts/record-histories.mjs
// Record before a release. Never record again, or delete, the folder of a release that may still have runs open.
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { Client, Connection } from '@temporalio/client';
import { historyToJSON } from '@temporalio/common/lib/proto-utils';
import { startAtlas, startTemporal, until } from '../test/support/cluster.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
for (const name of Object.keys(process.env)) if (name.startsWith('TEMPORAL_')) delete process.env[name];
const target = join('test/fixtures/histories', JSON.parse(readFileSync('package.json', 'utf8')).version);
// Histories hold these paths, which should say nothing about the machine.
const cwd = mkdtempSync('/tmp/atlas-histories-');

const temporal = await startTemporal(cwd, { 'limit.historyCount.suggestContinueAsNew': 120 });
const connection = await Connection.connect({ address: temporal.address });
const client = new Client({ connection, identity: 'client' });
const worker = startAtlas(['worker', '--workers', 2], { cwd, env: { TEMPORAL_ADDRESS: temporal.address } });

function specFor(name, files, steps, rest = {}) {
  mkdirSync(join(cwd, name));
  for (let id = 0; id < files; id++)
    writeFileSync(join(cwd, name, `${id}.jsonl`), `{"id": ${id}, "text": "note ${id}"}\n`);
  return { name, input: { path: name, partition_size: 20 }, steps, output: { path: `out/${name}` }, ...rest };
}

const start = (workflowId, argument, type = 'featurePipeline') =>
  client.workflow.start(type, { workflowId, taskQueue: 'atlas', args: [argument] });

/** Saves a workflow's runs once it has ended, having made sure that they ended as `statuses` says. */
async function save(name, workflowId, statuses, runId) {
  await client.workflow.result(workflowId).catch(() => {});
  runId ??= (await client.workflow.getHandle(workflowId).describe()).raw.workflowExecutionInfo.firstRunId;
  const seen = [];
  while (runId) {
    const handle = client.workflow.getHandle(workflowId, runId);
    const history = await handle.fetchHistory();
    seen.push((await handle.describe()).status.name);
    const json = JSON.stringify(JSON.parse(historyToJSON(history)), (key, value) => {
      if (key === 'identity') return 'anonymous';
      return value?.kind === 'TASK_QUEUE_KIND_STICKY' ? { ...value, name: 'sticky' } : value;
    });
    writeFileSync(join(target, `${name}-${seen.length}.json.gz`), gzipSync(json, { level: 9 }));
    runId = history.events.at(-1).workflowExecutionContinuedAsNewEventAttributes?.newExecutionRunId;
  }
  if (!statuses.test(seen.join(' '))) throw new Error(`${name} ended as ${seen}.`);
  console.log(`${name}: ${seen.join(', ')}`);
}

try {
  rmSync(target, { recursive: true, force: true });
  mkdirSync(target, { recursive: true });

  const fitted = specFor('success', 3, [{ tokenize: {} }, { hashing_tf: { column: 'words' } }, { idf: {} }]);
  await start('success', { spec: fitted });
  await save('success', 'success', /^COMPLETED$/);

  await start('skipped', { spec: fitted, once: true });
  await save('skipped', 'skipped', /^COMPLETED$/);

  const { events } = await client.workflow.getHandle('success').fetchHistory();
  const planned = events.filter((event) => event.workflowTaskCompletedEventAttributes)[1];
  const { runId } = await client.workflowService.resetWorkflowExecution({
    namespace: 'default',
    workflowExecution: { workflowId: 'success' },
    workflowTaskFinishEventId: planned.eventId,
    requestId: crypto.randomUUID(),
  });
  await save('reset', 'success', /^COMPLETED$/, runId);

  await start('failure', { spec: specFor('failure', 4, [{ derive: { n: 'if(id = 2, text, id::varchar)::int' } }]) });
  await save('failure', 'failure', /^FAILED$/);

  await start('refused', { spec: 'no-such-preset' });
  await save('refused', 'refused', /^FAILED$/);

  const slow =
    'list_sum(list_transform(range(9999), lambda a: len(list_filter(range(99999), lambda b: b % (a + id + 1) = 0))))';
  const cancelled = await start('cancel', { spec: specFor('cancel', 4, [{ derive: { slow } }]) });
  await until(async () => (await cancelled.query('progress')).phase === 'running');
  await cancelled.cancel();
  await save('cancel', 'cancel', /^CANCELLED$/);

  await start('continued', { spec: specFor('continued', 40, [], { concurrency: 4 }) });
  await save('continued', 'continued', /^(CONTINUED_AS_NEW )+COMPLETED$/);

  const launch = { request: { spec: specFor('launched', 2, []), once: true }, timeZone: 'UTC' };
  const action = { type: 'startWorkflow', workflowType: 'launchPipeline', taskQueue: 'atlas', args: [launch] };
  const schedules = await Promise.all(
    ['a', 'b'].map((scheduleId) => client.schedule.create({ scheduleId, spec: {}, action })),
  );
  // Both launch the same job, so one has to wait for its turn.
  await Promise.all(schedules.map((schedule) => schedule.trigger()));
  for (const schedule of schedules) {
    const { action } = await until(async () => (await schedule.describe()).info.recentActions[0]);
    await save(`launch-${schedule.scheduleId}`, action.workflow.workflowId, /^COMPLETED$/);
  }
} finally {
  worker.signalAll('SIGKILL');
  await connection.close();
  await temporal.stop();
  rmSync(cwd, { recursive: true, force: true });
}
