import type { Activities, Receipt, StageReceipts } from '../src/engine/protocol';
import { AtlasError, type Failure, fromFailure, toFailure } from '../src/errors';
import type { Cursor, Position } from './position';
import { counted, type Progress } from './progress';
import { runChores } from './run-chores';

export interface StageHooks {
  onProgress?(progress: Progress): void;
  isCancelled?(): boolean;
  handOver?: { due(): boolean };
}

const RECEIPTS_HELD = 500;
/** Past these, failures are taken to have one cause, and the remaining tasks are not tried. */
const FAILURES_IN_A_ROW = 16;
const FAILURES_IN_ALL = 100;

export const cancellation = (): AtlasError => new AtlasError('cancelled', 'The run was cancelled.');

function noteFailure(cursor: Cursor, task: number, failure: Failure): void {
  const first = cursor.firstFailure;
  const [own, other] = [failure.position, first?.failure.position];
  cursor.failed++;
  if (!first || (own && other ? own < other : task < first.task)) cursor.firstFailure = { task, failure };
}

/** Runs each stage as soon as those that it reads are merged. All stages share the run's `concurrency`. */
export class StageRunner {
  readonly at: Position;
  /** By stage, the receipts that are not yet recorded. */
  readonly #receipts: Receipt[][];
  readonly #running = new Set<number>();
  readonly #errors = new Map<number, unknown>();
  #inFlight = 0;
  readonly #waiting: (() => void)[] = [];

  constructor(
    private readonly activities: Activities,
    private readonly hooks: StageHooks,
    from: Position,
  ) {
    this.at = { ...from, cursors: from.cursors.map((cursor) => ({ ...cursor })) };
    this.#receipts = from.cursors.map(() => []);
  }

  /** Says, with no task in flight, whether the last stage is done; if not, a hand-over is due. Throws if it cannot succeed. */
  async run(): Promise<boolean> {
    const { planned, cursors } = this.at;
    const runs: Promise<void>[] = [];
    for (const [stage, { after = stage > 0 ? [stage - 1] : [] }] of planned.stages.entries()) {
      const start = async () => {
        await Promise.all(after.map((earlier) => runs[earlier]));
        if (cursors[stage].merged || this.#errors.size > 0 || !after.every((earlier) => cursors[earlier].merged))
          return;
        this.#running.add(stage);
        await this.#runStage(stage).catch((error) => this.#errors.set(stage, error));
        this.#running.delete(stage);
      };
      runs.push(start());
    }
    await Promise.all(runs);

    const last = cursors.length - 1;
    const isDone = cursors.every(({ merged, next }, stage) =>
      stage < last ? merged : next === planned.stages[last].tasks,
    );
    if (isDone && this.#errors.size === 0) return true;
    // The receipts of a stage that failed go with the call that ends the run.
    for (const stage of cursors.keys()) {
      if (this.#errors.size === 0) await this.#record(stage);
      else if (stage !== this.#current) await this.#record(stage).catch(() => {});
    }
    if (this.#errors.size > 0) throw this.#errors.get(this.#current);
    return false;
  }

  /** Makes a call that takes a stage's remaining receipts. They are kept if it fails. */
  async handIn<T>(call: (receipts: StageReceipts) => Promise<T>, stage = this.#current): Promise<T> {
    const result = await call({ run: this.at.planned.run, stage, receipts: this.#receipts[stage] });
    this.#receipts[stage] = [];
    return result;
  }

  report(phase: Progress['phase'], stage = this.#current): void {
    if (stage !== this.#current) return;
    const { name, stages } = this.at.planned;
    const [{ label, tasks }, { done, reused, failed, rows }] = [stages[stage], this.at.cursors[stage]];
    this.hooks.onProgress?.({ name, phase, stage, stages: stages.length, label, tasks, done, reused, failed, rows });
  }

  /** The stage to speak of: the first that failed, or else that runs, or else that is left. */
  get #current(): number {
    const stages = this.#errors.size > 0 ? [...this.#errors.keys()] : [...this.#running];
    return stages.length > 0 ? Math.min(...stages) : this.at.cursors.findIndex(({ merged }) => !merged);
  }

  async #runStage(stage: number): Promise<void> {
    const { planned, cursors } = this.at;
    await this.#runTasks(stage);
    if (cursors[stage].next < planned.stages[stage].tasks || stage === cursors.length - 1) return;
    await this.merge(stage);
    cursors[stage].merged = true;
  }

  /** Merges a stage whose tasks are done, with as many jobs for the workers as that takes. */
  async merge(stage: number): Promise<void> {
    this.report('merging', stage);
    for (let jobs = 0; ; jobs++) {
      const waiting = await this.handIn((call) => this.activities.merge({ ...call, ...(jobs > 0 && { jobs }) }), stage);
      if (!waiting) return;
      await runChores(this.activities, this.at.planned, waiting.rounds, waiting.job);
    }
  }

  /** Returns, with no task in flight, when the stage is done or has to pause; throws if it cannot succeed. */
  async #runTasks(stage: number): Promise<void> {
    const { run, stages, policy } = this.at.planned;
    const [{ tasks, gradual }, cursor] = [stages[stage], this.at.cursors[stage]];
    let inARow = 0;
    let fatal: Failure | undefined;
    // Any bucket may hold the first row that fails, so failures on rows do not keep the other tasks from being tried.
    const hopeless = () =>
      !cursor.firstFailure?.failure.position && (inARow >= FAILURES_IN_A_ROW || cursor.failed >= FAILURES_IN_ALL);
    const stopped = () =>
      fatal || hopeless() || this.#errors.size > 0 || this.hooks.isCancelled?.() || this.hooks.handOver?.due();

    const runTask = async (task: number) => {
      this.#inFlight++;
      try {
        const receipt = await this.activities.runTask({ run, stage, task });
        this.#receipts[stage].push(receipt);
        cursor.done++;
        cursor.reused += Number(receipt.reused);
        cursor.rows += receipt.rows;
        inARow = 0;
      } catch (error) {
        const failure = toFailure(error);
        if (['work_lost', 'cancelled', 'guess_failed'].includes(failure.code)) fatal ??= failure;
        else noteFailure(cursor, task, failure);
        inARow++;
      }
      this.#inFlight--;
      for (const wake of this.#waiting.splice(0)) wake();
      this.report('running', stage);
      if (fatal || this.#receipts[stage].length < RECEIPTS_HELD) return;
      await this.#record(stage).catch((error) => {
        fatal ??= toFailure(error);
      });
    };
    // Each task that ends lets two more start, so that none holds a worker while it waits for rows far into a file.
    const isNear = () => !gradual || cursor.next < 2 + 2 * (cursor.done + cursor.failed);
    const lane = async () => {
      while (cursor.next < tasks && !stopped()) {
        if (this.#inFlight < policy.concurrency && isNear()) await runTask(cursor.next++);
        else await new Promise<void>((wake) => this.#waiting.push(wake));
      }
    };
    this.report('running', stage);
    await Promise.all(Array.from({ length: Math.min(policy.concurrency, tasks - cursor.next) }, lane));

    if (this.hooks.isCancelled?.()) throw cancellation();
    if (fatal) throw fromFailure(fatal);
    if (cursor.firstFailure && (cursor.next === tasks || hopeless())) {
      const { failure } = cursor.firstFailure;
      const others = cursor.failed > 1 ? ` ${counted(cursor.failed - 1, 'other partition')} failed too.` : '';
      const untried =
        cursor.next < tasks ? ` Atlas stopped with ${counted(tasks - cursor.next, 'partition')} not tried.` : '';
      throw fromFailure({ ...failure, message: failure.message + others + untried });
    }
  }

  async #record(stage: number): Promise<void> {
    const receipts = this.#receipts[stage].splice(0);
    if (receipts.length) await this.activities.record({ run: this.at.planned.run, stage, receipts });
  }
}
