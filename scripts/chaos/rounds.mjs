// One fitted and keyed job on S3, run again and again under faults. Each output must equal an undisturbed one.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { queryOutput, s3Place } from './places.mjs';
import { randomFor } from './random.mjs';

export const FAULTS = ['kill', 'freeze', 'restart', 'commit-crash', 'slow-down'];
const [FILES, ROWS] = [6, 3000];
const ROUND_MS = 180_000;

const lakeOf = (rig) => s3Place(rig.s3, 'rounds');

async function writeInput(rig) {
  const random = randomFor('input');
  for (let file = 0; file < FILES; file++) {
    const lines = Array.from({ length: ROWS / FILES }, (_, row) => {
      const words = Array.from({ length: 8 }, () => `word${random(300)}`);
      return `${JSON.stringify({ id: row * FILES + file, team: random(40), pay: random(9) ? random(900) : null, text: words.join(' ') })}\n`;
    });
    await lakeOf(rig).put(`in/${file}.jsonl`, lines.join(''));
  }
}

/** Each round's rows carry its number, so that an earlier output cannot pass for this one. */
async function run(rig, round, format) {
  const spec = {
    name: 'chaos',
    input: { path: `${lakeOf(rig).root}/in`, partition_size: '50KB' },
    steps: [
      { derive: { round: String(round) } },
      { tokenize: {} },
      { hashing_tf: { column: 'words', num_features: 512 } },
      { idf: {} },
      { window: { by: ['team'], order_by: ['id'], features: { pay_before: 'lag(pay)' } } },
      { impute: { columns: ['pay'], by: ['team'] } },
    ],
    output: { path: `${lakeOf(rig).root}/out/${format}`, format },
    buckets: 3,
    retry: { attempts: 10, backoff: 0.1 },
    timeouts: { heartbeat: 3 },
  };
  writeFileSync(join(rig.folder, 'spec.json'), JSON.stringify(spec));
  const client = rig.atlas(['run', 'spec.json', '--task-queue', 'atlas']);
  const timer = setTimeout(() => client.signalAll('SIGKILL'), ROUND_MS);
  const { status, stderr } = await client.done;
  clearTimeout(timer);
  if (status !== 0) throw new Error(`the run ended with status ${status}:\n${stderr}`);
}

async function hashOutput(rig, round, format) {
  const rows = `SELECT * REPLACE (round = ${round} AS round) FROM read_parquet($1)`;
  const query = `SELECT count(*)::int, md5(string_agg(r::varchar ORDER BY r.id)) FROM (${rows}) r`;
  const [[count, hash]] = await queryOutput(lakeOf(rig), `out/${format}`, format, query);
  if (count !== ROWS) throw new Error(`the output has ${count} rows, not ${ROWS}`);
  return hash;
}

const changesOutput = (request, format) =>
  !['GET', 'HEAD'].includes(request.method) && request.url.includes(`/out/${format}/`);

/** The output of a run with no faults, and how many requests such a run makes, in all and to change the output. */
async function undisturbed(rig, format) {
  // Every round replaces an earlier output, which takes other steps than writing the first.
  await run(rig, 0, format);
  const counts = { requests: 0, commitSteps: 0 };
  rig.watchers.add((request) => {
    counts.requests++;
    counts.commitSteps += Number(changesOutput(request, format));
  });
  await run(rig, 0, format);
  rig.watchers.clear();
  return { ...counts, hash: await hashOutput(rig, 0, format) };
}

async function playRound(rig, flags, round, format, expected) {
  const random = randomFor(`${flags.seed}/${round}`);
  const kinds = flags.fault ? [flags.fault] : [...new Set([0, 1].map(() => FAULTS[random(FAULTS.length)]))];
  // How many requests a run makes varies a little, so a fault is set well before their end.
  const waiting = kinds.map((kind) => ({
    kind,
    left: 1 + random(kind === 'commit-crash' ? expected.commitSteps : Math.floor(expected.requests * 0.8)),
  }));
  const [injected, pending] = [[], []];
  let refusals = 0;
  const replace = (worker) => worker.replace();
  const inject = {
    kill: replace,
    'commit-crash': replace,
    freeze(worker) {
      worker.frozen = true;
      worker.atlas.signalAll('SIGSTOP');
    },
    restart: () => pending.push(rig.restartServer()),
    'slow-down'() {
      refusals = 5 + random(25);
    },
  };
  rig.watchers.add((request, worker) => {
    for (const fault of waiting) {
      if ((fault.kind !== 'commit-crash' || changesOutput(request, format)) && --fault.left === 0) {
        injected.push(fault.kind);
        inject[fault.kind](worker);
      }
    }
    if (refusals === 0 || random(4) === 0) return undefined;
    refusals--;
    return random(3) ? 'refuse' : 'lose';
  });

  try {
    await run(rig, round, format);
  } finally {
    rig.watchers.clear();
    await Promise.all(pending);
    // A frozen worker wakes only now, after the commit, and gets time to do harm.
    for (const worker of rig.workers.filter(({ frozen }) => frozen)) {
      worker.frozen = false;
      worker.atlas.signalAll('SIGCONT');
      await sleep(2500);
    }
  }
  if (injected.length === 0) throw new Error('no fault was injected');
  if ((await hashOutput(rig, round, format)) !== expected.hash) throw new Error(`the output differs after ${injected}`);
  return injected.join(' + ');
}

/** Says whether every round passed. */
export async function playRounds(rig, flags) {
  await writeInput(rig);
  const expected = {};
  let passed = 0;
  for (let round = Number(flags.from); round < Number(flags.from) + Number(flags.rounds); round++) {
    const format = round % 2 ? 'parquet' : 'delta';
    expected[format] ??= await undisturbed(rig, format);
    const began = Date.now();
    const verdict = await playRound(rig, flags, round, format, expected[format]).then(
      (faults) => ++passed && `equal after ${faults}`,
      (error) =>
        `FAILED: ${error.message}\n${rig.workers.map(({ atlas }) => atlas.output.stderr.slice(-2000)).join('\n')}`,
    );
    console.log(`round ${round} (${format}, ${((Date.now() - began) / 1000).toFixed(1)} s): ${verdict}`);
  }
  console.log(`${passed} of ${flags.rounds} rounds equal the undisturbed run (seed ${flags.seed})`);
  return passed === Number(flags.rounds);
}
