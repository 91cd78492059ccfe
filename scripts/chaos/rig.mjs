// A Temporal server, an S3 server and two workers, all on loopback, for faults to be let loose on.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startAtlas, startTemporal, until } from '../../test/support/cluster.js';
import { startFaultyProxy } from '../../test/support/faulty-proxy.js';
import { startS3Server } from '../../test/support/s3-server.js';

export async function startRig() {
  for (const name of Object.keys(process.env)) if (/^(TEMPORAL|AWS)_/.test(name)) delete process.env[name];
  const folder = mkdtempSync(join(tmpdir(), 'atlas-chaos-'));
  const [s3, temporal] = await Promise.all([startS3Server(), startTemporal(folder)]);
  const env = { ...s3.env, TEMPORAL_ADDRESS: temporal.address };
  /** Each sees the workers' S3 requests, and may choose their fate. */
  const watchers = new Set();
  const started = [];

  function atlas(args, more = {}) {
    started.push(startAtlas(args, { cwd: folder, env: { ...env, ...more } }));
    return started.at(-1);
  }

  async function startWorker() {
    const start = () => atlas(['worker', '--workers', 1], { AWS_ENDPOINT_URL: proxy.url });
    const fateOf = (request) => [...watchers].map((watcher) => watcher(request, worker)).find(Boolean);
    const proxy = await startFaultyProxy(s3.env.AWS_ENDPOINT_URL, fateOf);
    const worker = {
      atlas: start(),
      replace() {
        worker.atlas.signalAll('SIGKILL');
        Object.assign(worker, { atlas: start(), frozen: false });
      },
    };
    return worker;
  }

  let restarted = Promise.resolve();
  process.on('exit', () => {
    for (const each of started) each.signalAll('SIGKILL');
    temporal.stop();
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  });
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));
  const workers = [await startWorker(), await startWorker()];
  await until(() => workers.every(({ atlas }) => atlas.output.stderr.includes('Polling')));
  return {
    ...{ folder, s3, watchers, workers, atlas, address: temporal.address },
    restartServer: () => (restarted = restarted.then(temporal.restart)),
    stop: () => restarted.then(() => Promise.all([s3.stop(), temporal.stop()])),
  };
}
