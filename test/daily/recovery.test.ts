import { cpSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createEngine } from '../../src/engine/create-engine';
import { AtlasError } from '../../src/errors';
import { orchestrate } from '../../workflows/orchestrate';
import { landing, warningsWith } from '../support/landing';
import { newIdentity, sidecar } from '../support/pipeline';

describe.each(['parquet', 'delta'])('a %s output', (format) => {
  async function twoDays() {
    const job = landing({ output: { format } });
    job.put('in/a.csv', [1]);
    await job.trigger();
    job.put('in/b.csv', [2]);
    return job;
  }
  const heldFile = ({ out }, kind) =>
    join(
      out,
      '_atlas/held',
      readdirSync(join(out, '_atlas/held')).find((name) => name.includes(kind)),
    );

  test.each([
    ['an edited list', (job) => writeFileSync(heldFile(job, 'files'), '{"format_version":1,"batches":[]}')],
    ['a missing head', (job) => rmSync(heldFile(job, 'head'))],
    ['no _atlas folder', (job) => rmSync(join(job.out, '_atlas'), { recursive: true })],
  ])('with %s stops the run, and a full refresh rebuilds it', async (_, damage) => {
    const job = await twoDays();
    damage(job);
    expect((await job.attempt()).error).toEqual({
      code: 'damaged_list',
      message: expect.stringMatching(/_atlas.*--full-refresh/),
    });
    expect(await job.ids()).toEqual([1]);
    await job.trigger({ full_refresh: true });
    expect((await job.trigger()).status).toBe('skipped');
    expect(await job.ids()).toEqual([1, 2]);
  });

  test('is not appended to again by the retry of a plain run whose commit landed unreported', async () => {
    const job = await twoDays();
    const engine = createEngine({ plugins: [], workers: 1 });
    const commit = async (argument) => {
      await engine.commit(argument);
      throw new AtlasError('worker_lost', 'The worker was lost.', { retryable: true });
    };
    const failed = await orchestrate({ ...engine, commit }, { spec: job.specOf() }, newIdentity());
    expect([failed.status, await job.ids()]).toEqual(['failed', [1, 1, 2]]);
    const retry = await job.trigger({ once: false });
    expect([retry.status, warningsWith(retry, 'taken for its retry').length]).toEqual(['skipped', 1]);
    expect(await job.ids()).toEqual([1, 1, 2]);
  });

  test('is not appended to again by a copy of a request that it holds', async () => {
    const job = await twoDays();
    const request = { once: false, request_id: 'first' };
    expect([(await job.trigger(request)).status, (await job.trigger(request)).status]).toEqual([
      'succeeded',
      'skipped',
    ]);
  });

  test('is appended to once by two copies of a request that race', async () => {
    const job = await twoDays();
    await Promise.all([0, 1].map(() => job.trigger({ once: false, request_id: 'first' })));
    expect(await job.ids()).toEqual([1, 1, 2]);
  });

  test('that the first release wrote is added to, with a warning once, and with its vocabulary', async () => {
    const job = landing({ steps: ['tokenize', { count_vectorize: { column: 'words' } }], output: { format } });
    cpSync(join(__dirname, '../fixtures/release-1', `appended-${format}`), job.out, { recursive: true });
    for (const [id, warnings] of [
      [2, 1],
      [3, 0],
    ]) {
      job.put(`in/${id}.csv`, `id,text\n${id},dog dog emu\n`);
      expect(warningsWith(await job.trigger(), 'kept no list')).toHaveLength(warnings);
    }
    const vectors = (await job.rows()).map(({ raw_features: { indices, values } }) => `${indices}: ${values}`);
    expect(vectors).toEqual(['0,1: 2,1', '1: 2', '1: 2']);
  });
});

test('parts that someone deleted are not lost in silence', async () => {
  const job = landing();
  for (const id of [1, 2]) {
    job.put(`in/${id}.csv`, [id]);
    await job.trigger();
  }
  rmSync(join(job.out, 'part-00000.parquet'));
  expect(warningsWith(await job.trigger(), 'were deleted')).toHaveLength(1);
});

test('an input that the first release ran on is skipped, and its files are remembered from then on', async () => {
  const job = landing({ steps: ['tokenize', { count_vectorize: { column: 'words' } }] });
  job.put('in/1.csv', 'id,text\n1,cat cat dog\n');
  // A fingerprint covers paths and times, so the stored one is given this machine's.
  const { fingerprint } = await job.trigger();
  job.remove('out');
  cpSync(join(__dirname, '../fixtures/release-1/appended-parquet'), job.out, { recursive: true });
  const ledger = JSON.parse(sidecar(job.out, 'commits.json'));
  job.put('out/_atlas/commits.json', JSON.stringify({ ...ledger, commits: [{ ...ledger.commits[0], fingerprint }] }));

  expect((await job.trigger()).status).toBe('skipped');
  job.put('in/2.csv', 'id,text\n2,dog\n');
  expect(await job.trigger()).toMatchObject({ files: { read: 1, skipped: 1 }, warnings: [] });
  expect(await job.ids()).toEqual([1, 2]);
});
