// Days in the life of a job, under faults. The output must always equal a model of what it should hold.
import { deepStrictEqual } from 'node:assert';
import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Client, Connection, WorkflowExecutionAlreadyStartedError, WorkflowFailedError } from '@temporalio/client';
import { Arrivals } from './arrivals.mjs';
import { atMoment } from './moments.mjs';
import { OutputModel } from './output-model.mjs';
import { localPlace, queryOutput, s3Place } from './places.mjs';
import { randomFor } from './random.mjs';

/** The only ways in which a fault may make a run fail. */
const CASUALTIES = ['worker_lost', 'process_died', 'commit_conflict', 'terminated'];
const MOST_RETRIES = 20;
const ROWS = 'SELECT id::int, edition::int, top::int FROM read_parquet($1) ORDER BY id, edition';

/** Any 16 histories in a row have every mix. */
function kindOf(number) {
  const [isDelta, onS3, isDated, merges] = [1, 2, 4, 8].map((bit) => (number & bit) > 0);
  return { format: isDelta ? 'delta' : 'parquet', onS3, isDated, mode: isDelta && merges ? 'merge' : 'append' };
}

class History {
  #edition = 0;
  #open = new Set();

  constructor({ rig, client, tally, seed }, number) {
    Object.assign(this, { rig, client, tally, kind: kindOf(number), name: `history-${number}` });
    this.random = randomFor(`${seed}/${this.name}`);
    this.place = this.kind.onS3 ? s3Place(rig.s3, this.name) : localPlace(join(rig.folder, this.name));
    this.arrivals = new Arrivals(this.place, this.random, this.kind.isDated);
    this.model = new OutputModel(this.kind.mode === 'merge');
  }

  /** A task has one attempt, so that a kill often fails the run and calls for a retry. */
  get #spec() {
    const { format, mode, isDated } = this.kind;
    const derive = { edition: String(this.#edition), top: 'raw_features.values[1]' };
    const merge = mode === 'merge' && { key: ['key'], sequence_by: ['id'] };
    return {
      name: this.name,
      input: { path: `${this.place.root}/in${isDated ? '/{date}' : ''}` },
      steps: ['tokenize', { count_vectorize: { column: 'words' } }, { derive }],
      output: { path: `${this.place.root}/out`, format, mode, columns: ['id', 'key', 'edition', 'top'], ...merge },
      retry: { attempts: 1, backoff: 0.1 },
      timeouts: { heartbeat: 5 },
    };
  }

  /** Gives the failure of one workflow, if it has one. Each has an id of its own, so that they do not take turns. */
  async #attempt(request) {
    const workflowId = `${this.name}-${randomUUID()}`;
    const start = { workflowId, taskQueue: 'atlas', args: [request], workflowIdReusePolicy: 'REJECT_DUPLICATE' };
    this.#open.add(workflowId);
    for (;;) {
      try {
        await this.client.workflow.start('featurePipeline', start).catch((error) => {
          if (!(error instanceof WorkflowExecutionAlreadyStartedError)) throw error;
        });
        await this.client.workflow.result(workflowId);
        return undefined;
      } catch (error) {
        if (error instanceof WorkflowFailedError) return error.cause.details?.[1] ?? { code: 'terminated' };
        // The server is down.
        await sleep(300);
      }
    }
  }

  /** Repeats a failed request, as `atlas retry` does. */
  async #run(request) {
    for (let retries = 0; ; retries++) {
      const failure = await this.#attempt({ spec: this.#spec, ...request });
      this.tally(failure ? 'runs failed and retried' : 'runs ended well');
      if (!failure) return;
      if (!CASUALTIES.includes(failure.code) || retries === MOST_RETRIES)
        throw new Error(`${failure.code}: ${failure.message}`);
    }
  }

  /** A terminated workflow's commit goes on, and races with the retry. A full refresh would then rightly win. */
  async #underFault(isRefresh, work) {
    const { rig, random, client } = this;
    const terminate = (id) => client.workflow.getHandle(id).terminate();
    const faults = {
      'worker killed': (worker) => (worker ? [worker] : rig.workers).map((each) => each.replace()),
      'server killed': rig.restartServer,
      'workflow terminated': () => Promise.allSettled([...this.#open].map(terminate)),
    };
    const [roll, moment] = [random(40), { inCommit: random(2) === 0, share: random(100) / 100 }];
    const fault = Object.keys(faults)[roll < 3 ? 0 : roll < 4 ? 1 : roll < 12 && !isRefresh ? 2 : -1];
    const strike = (worker) => {
      this.tally(fault + (moment.inCommit ? ' within a commit' : ''));
      faults[fault](worker);
    };
    const callOff = fault && atMoment(rig, this.place, moment, strike);
    this.#open.clear();
    await work().finally(callOff);
  }

  /** A day that is new may get a plain run. Any other gets one trigger, or three at once. */
  async #takeIn(days, today) {
    const { random, kind } = this;
    const groups = days.map((date) => {
      this.model.trigger(this.arrivals.filesOf(date), date, this.#edition);
      if (date && date === today && kind.mode === 'append' && random(4) === 0)
        return [{ date, request_id: randomUUID() }];
      return Array(random(5) ? 1 : 3).fill({ date, once: true });
    });
    // What a merge leaves can depend on the order of the days.
    for (const group of kind.mode === 'merge' ? groups : [groups.flat()])
      await Promise.all(group.map((request) => this.#run(request)));
  }

  async #compare(day) {
    const rows = await queryOutput(this.place, 'out', this.kind.format, ROWS);
    deepStrictEqual(
      rows,
      this.model.rows,
      `after day ${day} the output has\n${rows.join(' ')}\nand not\n${this.model.rows.join(' ')}`,
    );
  }

  async play(days) {
    const { arrivals, random } = this;
    for (let day = 1; day <= days; day++) {
      const today = await arrivals.deliver(day - 1);
      if (random(8) === 0) this.#edition++;
      const roll = day === 1 || day === days ? Number.POSITIVE_INFINITY : random(30);
      if (roll === 0) {
        await this.#compare(day - 1);
        arrivals.takeChanged();
        this.model.refresh(arrivals.files, this.#edition);
        await this.#underFault(true, () => this.#run({ once: true, full_refresh: true }));
      } else if (roll > 4) await this.#underFault(false, () => this.#takeIn(arrivals.takeChanged(), today));
    }
    await this.#compare(days);
  }
}

/** Says whether every history passed. Several play at once on the same workers, so each also meets the others' kills. */
export async function playHistories(rig, flags) {
  const [first, count, counts] = [Number(flags.from), Number(flags.histories), {}];
  const client = new Client({ connection: await Connection.connect({ address: rig.address }) });
  const tally = (what) => {
    counts[what] = (counts[what] ?? 0) + 1;
  };
  let [next, passed] = [first, 0];
  async function lane() {
    while (next < first + count) {
      const [history, began] = [new History({ rig, client, tally, seed: flags.seed }, next++), Date.now()];
      const verdict = await history.play(Number(flags.days)).then(
        () => ++passed && 'equal',
        (error) => `FAILED: ${error.message}`,
      );
      const { format, mode, onS3, isDated } = history.kind;
      const kind = [format, mode, onS3 ? 'S3' : 'local', isDated ? 'by day' : 'one folder'].join(', ');
      console.log(`${history.name} (${kind}, ${((Date.now() - began) / 1000).toFixed(0)} s): ${verdict}`);
    }
  }
  await Promise.all(Array.from({ length: Number(flags.together) }, lane));
  for (const [what, times] of Object.entries(counts).sort()) console.log(`${String(times).padStart(6)} ${what}`);
  console.log(`${passed} of ${count} histories equal the model (seed ${flags.seed})`);
  return passed === count;
}
