// Runs a fitted and keyed job on two workers and S3 under random faults, and compares each output with an undisturbed one.
//   npm run build && node scripts/chaos.mjs [--rounds 50] [--seed 1] [--from 1] [--fault kill]
// The seed and a round's number choose its faults and the S3 requests that set them off; timing is the machine's.
import { createHash } from 'node:crypto';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { GetObjectCommand, ListObjectsV2Command, PutObjectCommand } from '@aws-sdk/client-s3';
import { DuckDBInstance } from '@duckdb/node-api';
import { startAtlas, startTemporal, until } from '../test/support/cluster.js';
import { startFaultyProxy } from '../test/support/faulty-proxy.js';
import { startS3Server } from '../test/support/s3-server.js';

const FAULTS = ['kill', 'freeze', 'restart', 'commit-crash', 'slow-down'];
const [FILES, ROWS] = [6, 3000];
const ROUND_MS = 180_000;

const text = (value) => ({ type: 'string', default: value });
const { values: flags } = parseArgs({
  options: { rounds: text('50'), seed: text('1'), from: text('1'), fault: { type: 'string' } },
});
if (flags.fault && !FAULTS.includes(flags.fault)) throw new Error(`--fault is one of ${FAULTS.join(', ')}.`);
for (const name of Object.keys(process.env)) if (/^(TEMPORAL|AWS)_/.test(name)) delete process.env[name];

/** Gives whole numbers below a bound, the same ones for the same key. */
function randomFor(key) {
  let draws = 0;
  return (bound) => createHash('sha256').update(`${key}/${draws++}`).digest().readUInt32LE() % bound;
}

const folder = mkdtempSync(join(tmpdir(), 'atlas-chaos-'));
const [s3, temporal, duckdb] = await Promise.all([startS3Server(), startTemporal(folder), DuckDBInstance.create()]);
const env = { ...s3.env, TEMPORAL_ADDRESS: temporal.address };
const Bucket = s3.bucket;

/** Sees each of the workers' S3 requests, and may choose its fate. */
let onRequest = () => {};

async function startWorker() {
  const worker = {};
  const proxy = await startFaultyProxy(s3.env.AWS_ENDPOINT_URL, (request) => onRequest(request, worker));
  worker.start = () => {
    worker.frozen = false;
    worker.atlas = startAtlas(['worker', '--workers', 1], {
      cwd: folder,
      env: { ...env, AWS_ENDPOINT_URL: proxy.url },
    });
  };
  worker.start();
  return worker;
}

const workers = [await startWorker(), await startWorker()];
let client;
process.on('exit', () => {
  for (const atlas of [client, ...workers.map((worker) => worker.atlas)]) atlas?.signalAll('SIGKILL');
});
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

async function writeInput() {
  const random = randomFor('input');
  for (let file = 0; file < FILES; file++) {
    const lines = Array.from({ length: ROWS / FILES }, (_, row) => {
      const words = Array.from({ length: 8 }, () => `word${random(300)}`);
      return `${JSON.stringify({ id: row * FILES + file, team: random(40), pay: random(9) ? random(900) : null, text: words.join(' ') })}\n`;
    });
    await s3.client.send(new PutObjectCommand({ Bucket, Key: `in/${file}.jsonl`, Body: lines.join('') }));
  }
}

/** Each round's rows carry its number, so that an earlier output cannot pass for this one. */
async function run(round, format) {
  const spec = {
    name: 'chaos',
    input: { path: `s3://${Bucket}/in`, partition_size: '50KB' },
    steps: [
      { derive: { round: String(round) } },
      { tokenize: {} },
      { hashing_tf: { column: 'words', num_features: 512 } },
      { idf: {} },
      { window: { by: ['team'], order_by: ['id'], features: { pay_before: 'lag(pay)' } } },
      { impute: { columns: ['pay'], by: ['team'] } },
    ],
    output: { path: `s3://${Bucket}/out/${format}`, format },
    buckets: 3,
    retry: { attempts: 10, backoff: 0.1 },
    timeouts: { heartbeat: 3 },
  };
  writeFileSync(join(folder, 'spec.json'), JSON.stringify(spec));
  client = startAtlas(['run', 'spec.json', '--task-queue', 'atlas'], { cwd: folder, env });
  const timer = setTimeout(() => client.signalAll('SIGKILL'), ROUND_MS);
  const { status, stderr } = await client.done;
  clearTimeout(timer);
  if (status !== 0) throw new Error(`the run ended with status ${status}:\n${stderr}`);
}

/** A hash of the rows that a reader finds: those of every Parquet file in the folder, or of the Delta table. */
async function readOutput(round, format) {
  const Prefix = `out/${format}/`;
  const get = async (Key) =>
    Buffer.from(await (await s3.client.send(new GetObjectCommand({ Bucket, Key }))).Body.transformToByteArray());
  const keys = [];
  for (let page = { IsTruncated: true }; page.IsTruncated; keys.push(...(page.Contents ?? []).map(({ Key }) => Key))) {
    page = await s3.client.send(
      new ListObjectsV2Command({ Bucket, Prefix, ContinuationToken: page.NextContinuationToken }),
    );
  }
  const parts = new Set(format === 'delta' ? [] : keys.filter((key) => key.endsWith('.parquet')));
  if (format === 'parquet' && !keys.includes(`${Prefix}_SUCCESS`)) throw new Error('there is no _SUCCESS');
  for (const key of keys.filter((key) => /_delta_log\/\d+\.json$/.test(key))) {
    for (const { add, remove } of String(await get(key))
      .trim()
      .split('\n')
      .map(JSON.parse)) {
      if (add) parts.add(Prefix + decodeURIComponent(add.path));
      if (remove) parts.delete(Prefix + decodeURIComponent(remove.path));
    }
  }
  const copy = join(folder, 'copy');
  rmSync(copy, { recursive: true, force: true });
  mkdirSync(copy);
  for (const [index, key] of [...parts].entries())
    writeFileSync(join(copy, `${index}-${basename(key)}`), await get(key));
  const rows = `SELECT * REPLACE (round = ${round} AS round) FROM read_parquet($1)`;
  const query = `SELECT count(*)::int, md5(string_agg(r::varchar ORDER BY r.id)) FROM (${rows}) r`;
  const [[count, hash]] = (await (await duckdb.connect()).runAndReadAll(query, [`${copy}/*`])).getRows();
  if (count !== ROWS) throw new Error(`the output has ${count} rows, not ${ROWS}`);
  return hash;
}

const changesOutput = (request, format) =>
  !['GET', 'HEAD'].includes(request.method) && request.url.includes(`/out/${format}/`);

/** The output of a run with no faults, and how many requests such a run makes, in all and to change the output. */
async function undisturbed(format) {
  // Every round replaces an earlier output, which takes other steps than writing the first.
  await run(0, format);
  const counts = { requests: 0, commitSteps: 0 };
  onRequest = (request) => {
    counts.requests++;
    counts.commitSteps += Number(changesOutput(request, format));
  };
  await run(0, format);
  return { ...counts, hash: await readOutput(0, format) };
}

async function playRound(round, format, expected) {
  const random = randomFor(`${flags.seed}/${round}`);
  const kinds = flags.fault ? [flags.fault] : [...new Set([0, 1].map(() => FAULTS[random(FAULTS.length)]))];
  // How many requests a run makes varies a little, so a fault is set well before their end.
  const waiting = kinds.map((kind) => ({
    kind,
    left: 1 + random(kind === 'commit-crash' ? expected.commitSteps : Math.floor(expected.requests * 0.8)),
  }));
  const [injected, pending] = [[], []];
  let refusals = 0;
  const replace = (worker) => {
    worker.atlas.signalAll('SIGKILL');
    worker.start();
  };
  const inject = {
    kill: replace,
    'commit-crash': replace,
    freeze(worker) {
      worker.frozen = true;
      worker.atlas.signalAll('SIGSTOP');
    },
    restart: () => pending.push(temporal.restart()),
    'slow-down'() {
      refusals = 5 + random(25);
    },
  };
  onRequest = (request, worker) => {
    for (const fault of waiting) {
      if ((fault.kind !== 'commit-crash' || changesOutput(request, format)) && --fault.left === 0) {
        injected.push(fault.kind);
        inject[fault.kind](worker);
      }
    }
    if (refusals === 0 || random(4) === 0) return undefined;
    refusals--;
    return random(3) ? 'refuse' : 'lose';
  };

  try {
    await run(round, format);
  } finally {
    onRequest = () => {};
    await Promise.all(pending);
    // A frozen worker wakes only now, after the commit, and gets time to do harm.
    for (const worker of workers.filter(({ frozen }) => frozen)) {
      worker.frozen = false;
      worker.atlas.signalAll('SIGCONT');
      await sleep(2500);
    }
  }
  if (injected.length === 0) throw new Error('no fault was injected');
  if ((await readOutput(round, format)) !== expected.hash) throw new Error(`the output differs after ${injected}`);
  return injected.join(' + ');
}

await writeInput();
await until(() => workers.every(({ atlas }) => atlas.output.stderr.includes('Polling')));
const expected = {};
let passed = 0;
for (let round = Number(flags.from); round < Number(flags.from) + Number(flags.rounds); round++) {
  const format = round % 2 ? 'parquet' : 'delta';
  expected[format] ??= await undisturbed(format);
  const began = Date.now();
  const verdict = await playRound(round, format, expected[format]).then(
    (faults) => ++passed && `equal after ${faults}`,
    (error) => `FAILED: ${error.message}\n${workers.map(({ atlas }) => atlas.output.stderr.slice(-2000)).join('\n')}`,
  );
  console.log(`round ${round} (${format}, ${((Date.now() - began) / 1000).toFixed(1)} s): ${verdict}`);
}
console.log(`${passed} of ${flags.rounds} rounds equal the undisturbed run (seed ${flags.seed})`);
await Promise.all([s3.stop(), temporal.stop()]);
rmSync(folder, { recursive: true, force: true });
process.exit(passed === Number(flags.rounds) ? 0 : 1);
