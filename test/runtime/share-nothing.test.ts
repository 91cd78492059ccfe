import { existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { s3Storage } from '../../src/storage/s3/s3-storage';
import { startAtlas, startTemporal, until } from '../support/cluster';
import { startFaultyProxy } from '../support/faulty-proxy';
import { tempFolder } from '../support/folders';
import { outputRows, runRequest } from '../support/pipeline';
import { describeWithS3 } from '../support/s3';

const ROWS = 3600;
const csv = (first, count) =>
  ['id,team,pay,text']
    .concat(
      Array.from({ length: count }, (_, n) => first + n).map((id) =>
        [id, id % 41, id % 9 ? id % 700 : '', `word${id % 97} word${id % 13} common`].join(),
      ),
    )
    .join('\n');

const specFor = (output) => ({
  input: { path: 's3://lake/apart', partition_size: '12KB' },
  steps: [
    { tokenize: {} },
    { count_vectorize: { column: 'words' } },
    { idf: {} },
    { window: { by: ['team'], order_by: ['id'], features: { pay_before: 'lag(pay)' } } },
    { impute: { columns: ['pay'], by: ['team'] } },
  ],
  output: { path: `s3://lake/${output}` },
  buckets: 6,
  retry: { attempts: 6, backoff: 0.1 },
  timeouts: { heartbeat: 3 },
});

async function rowsOf(output) {
  const folder = tempFolder();
  for (const name of (await s3Storage.children(`s3://lake/${output}`)).files) {
    writeFileSync(join(folder, name), await s3Storage.read(`s3://lake/${output}/${name}`));
  }
  return (await outputRows(folder)).sort((a, b) => a.id - b.id);
}

describeWithS3('workers that share only Temporal and S3', (s3) => {
  let temporal;
  let expected;
  const workers = [];
  /** Sees each file that a worker's tasks store. */
  let onStore;

  async function startWorker() {
    const folders = { cwd: tempFolder(), HOME: tempFolder(), TMPDIR: tempFolder() };
    const worker = { folders };
    worker.proxy = await startFaultyProxy(s3.env.AWS_ENDPOINT_URL, ({ method, url }) =>
      method === 'PUT' && /\/stage-\d+\/\d+-/.test(url) ? onStore(worker, url) : undefined,
    );
    const { cwd, HOME, TMPDIR } = folders;
    const own = { HOME, TMPDIR, ATLAS_HOME: join(HOME, 'atlas'), ATLAS_CACHE: join(HOME, 'cache') };
    const env = { ...s3.env, ...own, TEMPORAL_ADDRESS: temporal.address, AWS_ENDPOINT_URL: worker.proxy.url };
    worker.atlas = startAtlas(['worker', '--workers', 1], { cwd, env });
    workers.push(worker);
    await until(() => worker.atlas.output.stderr.includes('Polling'));
  }

  async function run(output) {
    const cwd = tempFolder({ 'spec.json': JSON.stringify(specFor(output)) });
    const env = { TEMPORAL_ADDRESS: temporal.address };
    const { status, stderr } = await startAtlas(['run', 'spec.json', '--task-queue', 'atlas'], { cwd, env }).done;
    expect([status, stderr]).toEqual([0, expect.stringContaining('succeeded')]);
    return rowsOf(output);
  }

  beforeAll(async () => {
    Object.assign(process.env, s3.env);
    temporal = await startTemporal(tempFolder());
    await s3Storage.write('s3://lake/apart/a.csv', csv(0, 3000));
    await s3Storage.write('s3://lake/apart/b.csv', csv(3000, ROWS - 3000));
    await Promise.all([startWorker(), startWorker(), startWorker(), runRequest({ spec: specFor('alone') })]);
    expected = await rowsOf('alone');
  });
  afterAll(async () => {
    for (const { atlas, proxy } of workers) {
      atlas.signalAll('SIGKILL');
      await proxy.stop();
    }
    await temporal.stop();
  });

  test('three give the rows of one, and leave nothing in their folders', async () => {
    const busy = new Set();
    // No task ends until each worker has one.
    onStore = (worker) => busy.add(worker) && until(() => busy.size === 3);
    expect(await run('three')).toEqual(expected);
    expect([expected.length, busy.size]).toEqual([ROWS, 3]);
    for (const { folders } of workers) expect([folders.cwd, folders.HOME].flatMap((at) => readdirSync(at))).toEqual([]);
  });

  test('also when one is killed, and its folders deleted, after it has finished tasks', async () => {
    const started = new Set();
    let victim;
    onStore = async (worker, url) => {
      if (url.includes('/stage-0/')) started.add(worker);
      else if (!victim && started.has(worker)) {
        victim = worker;
        worker.atlas.signalAll('SIGKILL');
        await worker.atlas.done;
        for (const folder of Object.values(worker.folders)) rmSync(folder, { recursive: true, force: true });
        return 'refuse';
      }
      return undefined;
    };
    expect(await run('killed')).toEqual(expected);
    expect(existsSync(victim.folders.TMPDIR)).toBe(false);
  });
});
