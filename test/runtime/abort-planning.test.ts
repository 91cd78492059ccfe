import { once } from 'node:events';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { runFolder } from '../../src/engine/work/work-folder';
import { ComputePool } from '../../src/runtime/compute/compute-pool';
import { silent } from '../../src/runtime/log';
import { InlineRunner } from '../../src/runtime/runners/inline-runner';
import { TemporalRunner } from '../../src/runtime/runners/temporal-runner';
import { findServer } from '../../src/runtime/server/find-server';
import { loadSpec } from '../../src/spec/load-spec';
import { startTemporal, until } from '../support/cluster';
import { tempFolder } from '../support/folders';

/** An S3 server that never answers, so that planning never ends. */
let asked = 0;
const stalled = createServer(() => asked++);
let temporal;

beforeAll(async () => {
  await once(stalled.listen(0, '127.0.0.1'), 'listening');
  temporal = await startTemporal(tempFolder());
  Object.assign(process.env, {
    TEMPORAL_ADDRESS: temporal.address,
    AWS_ENDPOINT_URL: `http://127.0.0.1:${stalled.address().port}`,
    AWS_ACCESS_KEY_ID: 'test',
    AWS_SECRET_ACCESS_KEY: 'test',
  });
});
afterAll(() => {
  stalled.close().closeAllConnections();
  return temporal.stop();
});

test.each(['inline', 'temporal'])('a signal stops an %s run that is planning, and removes its work', async (engine) => {
  const folder = tempFolder();
  const { spec } = await loadSpec({ input: { path: 's3://lake/in' }, output: { path: join(folder, 'out') } });
  const pool = new ComputePool({ workers: 1 });
  // Stands for what planning had written by then.
  const run = pool.run.bind(pool);
  pool.run = (method, argument, ...rest) => {
    mkdirSync(runFolder(spec, argument.identity), { recursive: true });
    writeFileSync(join(runFolder(spec, argument.identity), 'staged'), '');
    return run(method, argument, ...rest);
  };
  const options = { log: silent };
  const runner =
    engine === 'inline' ? new InlineRunner(pool, silent) : new TemporalRunner(await findServer(options), pool, options);
  const [stop, before] = [new AbortController(), asked];
  const ended = runner.run({ spec }, { signal: stop.signal });
  await until(() => asked > before);
  stop.abort();
  expect((await ended).status).toBe('cancelled');
  await runner.close();
  expect(existsSync(join(folder, '.atlas-work'))).toBe(false);
});

test('a signal stops a run whose server has not answered yet', async () => {
  const runner = new TemporalRunner({ ready: () => new Promise(() => {}), release() {} }, 'atlas', { log: silent });
  expect((await runner.run({ spec: 'basic' }, { signal: AbortSignal.timeout(50) })).status).toBe('cancelled');
  await runner.close();
});
