import type { Activities, PlannedRun, Receipt, RunRequest } from '../src/engine/protocol';
import { AtlasError, type Failure, fromFailure, toFailure } from '../src/errors';
import { emptyManifest, type Manifest, type RunIdentity } from '../src/manifest';
import { jobName, repeatOf } from './job-names';
import { joinManifests, type Passes } from './passes';
import { counted, type Progress, startingProgress } from './progress';
import { runChores } from './run-chores';

/** All that a run must remember between two tasks, once its receipts are recorded. Plain data. */
export interface Position {
  identity: RunIdentity;
  planned: PlannedRun;
  stage: number;
  /** The stage's first task not yet started. */
  next: number;
  done: number;
  reused: number;
  failed: number;
  rows: number;
  /** The failure of the stage's first task to have one, in task order. */
  firstFailure?: { task: number; failure: Failure };
  passes?: Passes;
}

/** What an engine adds to the orchestrator. */
export interface Hooks {
  /** Where an earlier call handed over. */
  from?: Position;
  onPlanned?(planned: PlannedRun): void;
  onProgress?(progress: Progress): void;
  /** Gets the class and the place of a failure, which the manifest leaves out. */
  onFailure?(failure: Failure): void;
  isCancelled?(): boolean;
  /** While `due`, no task starts; once none is in flight, `to` takes the run over. */
  handOver?: { due(): boolean; to(position: Position): Promise<never> };
  newRunId?(): string;
}

const RECEIPTS_HELD = 500;
/** Past these, failures are taken to have one cause, and the remaining tasks are not tried. */
const FAILURES_IN_A_ROW = 16;
const FAILURES_IN_ALL = 100;
/** How often a run is planned again, for each failure that calls for it. Every `output_changed` is another run's success. */
const RESTARTS = { work_lost: 2, output_changed: 20 };

const COMMIT_BEGUN = 'A commit had begun, and may have taken effect. Running the job again finishes it, once.';

export const cancellation = (): AtlasError => new AtlasError('cancelled', 'The run was cancelled.');

/** The manifest of a run that failed with no work to account for. */
export function failedManifest(name: string, identity: RunIdentity, { code, message }: Failure): Manifest {
  return { ...emptyManifest(name, 'failed', identity), error: { code, message } };
}

/**
 * Takes a run from its plan to its commit, and gives its manifest however it ends. It is deterministic, and runs both
 * as a Temporal workflow and inline. Histories are replayed against it: a change in the order of its calls needs a patch.
 *
 * Retries are the activities' business. So is cancellation: `commit`, `tidy` and `abandon` must run in spite of it.
 */
export async function orchestrate(
  activities: Activities,
  request: RunRequest,
  identity: RunIdentity,
  hooks: Hooks = {},
): Promise<Manifest> {
  let from = hooks.from;
  let passes = from?.passes;
  const left: Record<string, number> = { ...RESTARTS };
  for (;;) {
    const run = new Run(activities, hooks, jobName(request));
    try {
      const outcome = await (from ? run.resume(from) : run.start(request, identity, passes));
      if (!('status' in outcome)) return handOver(hooks, outcome);
      const manifest = joinManifests(passes?.manifest, outcome);
      if (!run.finishes) return manifest;
      passes = { finished: run.finishes, manifest };
    } catch (error) {
      const failure = toFailure(error);
      if (!left[failure.code]) return run.abandon(failure, identity);
      left[failure.code]--;
      if (failure.code === 'work_lost') request = repeatOf(request);
      // Its finished tasks stay for the next plan to reuse.
      else await run.giveWay(failure);
    }
    from = undefined;
    identity = { ...identity, run_id: hooks.newRunId?.() ?? `${identity.run_id}-again` };
  }
}

const handOver = (hooks: Hooks, position: Position) => (hooks.handOver as Required<Hooks>['handOver']).to(position);

const stageStart = (stage: number) => ({ stage, next: 0, done: 0, reused: 0, failed: 0, rows: 0 });

class Run {
  #at: Position | undefined;
  /** The current stage's receipts that are not yet recorded. */
  #receipts: Receipt[] = [];

  constructor(
    private readonly activities: Activities,
    private readonly hooks: Hooks,
    private readonly name: string,
  ) {}

  /** Set once the run is planned, if other outputs wait for a run of their own. */
  get finishes(): number[] | undefined {
    return this.#at?.planned.finishes;
  }

  async start(request: RunRequest, identity: RunIdentity, passes: Passes | undefined): Promise<Manifest | Position> {
    this.#report('planning');
    const planned = await this.activities.plan({ request, identity, finished: passes?.finished });
    return 'skipped' in planned ? planned.skipped : this.resume({ identity, planned, passes, ...stageStart(0) });
  }

  async resume(from: Position): Promise<Manifest | Position> {
    const at = { ...from };
    const { run, stages } = at.planned;
    this.#at = at;
    this.hooks.onPlanned?.(at.planned);
    for (;;) {
      await this.#runTasks(at);
      if (at.next < stages[at.stage].tasks) {
        await this.#record(at);
        return at;
      }
      if (at.stage === stages.length - 1) break;
      this.#report('merging');
      await this.activities.merge({ run, stage: at.stage, receipts: this.#receipts });
      this.#receipts = [];
      Object.assign(at, stageStart(at.stage + 1));
    }
    if (at.planned.prepares) {
      this.#report('merging');
      const rounds = await this.activities.prepare({ run, stage: at.stage, receipts: this.#receipts });
      this.#receipts = [];
      await runChores(this.activities, at.planned, rounds);
    }
    this.#report('committing');
    const manifest = await this.activities.commit({ run, stage: at.stage, receipts: this.#receipts }).catch((error) => {
      const failure = toFailure(error);
      throw failure.retryable ? fromFailure({ ...failure, message: `${failure.message} ${COMMIT_BEGUN}` }) : error;
    });
    await this.activities.tidy({ run }).catch(() => {
      manifest.warnings.push(`The work folder ${run} could not be removed. It is safe to delete.`);
    });
    return manifest;
  }

  async giveWay(failure: Failure): Promise<void> {
    if (!this.#at) return;
    const { planned, stage } = this.#at;
    await this.activities
      .abandon({ run: planned.run, stage, receipts: this.#receipts, status: 'failed', failure })
      .catch(() => {});
  }

  async abandon(failure: Failure, identity: RunIdentity): Promise<Manifest> {
    const cancelled = failure.code === 'cancelled' || this.hooks.isCancelled?.();
    const at = this.#at;
    const [name, who] = [at?.planned.name ?? this.name, at?.identity ?? identity];
    const bare = cancelled ? emptyManifest(name, 'cancelled', who) : failedManifest(name, who, failure);
    if (!cancelled) this.hooks.onFailure?.(failure);
    if (!at) return bare;
    this.#report('stopping');
    const ending = cancelled ? { status: 'cancelled' as const } : { status: 'failed' as const, failure };
    return this.activities
      .abandon({ run: at.planned.run, stage: at.stage, receipts: this.#receipts, ...ending })
      .catch(() => bare);
  }

  /** Returns, with no task in flight, when the stage is done or a hand-over is due; throws if it cannot succeed. */
  async #runTasks(at: Position): Promise<void> {
    const { run, stages, policy } = at.planned;
    const { tasks } = stages[at.stage];
    let inARow = 0;
    let fatal: Failure | undefined;
    const hopeless = () => inARow >= FAILURES_IN_A_ROW || at.failed >= FAILURES_IN_ALL;
    const stopped = () => fatal || hopeless() || this.hooks.isCancelled?.() || this.hooks.handOver?.due();

    const lane = async () => {
      while (at.next < tasks && !stopped()) {
        const task = at.next++;
        try {
          const receipt = await this.activities.runTask({ run, stage: at.stage, task });
          this.#receipts.push(receipt);
          at.done++;
          at.reused += Number(receipt.reused);
          at.rows += receipt.rows;
          inARow = 0;
        } catch (error) {
          const failure = toFailure(error);
          if (failure.code === 'work_lost' || failure.code === 'cancelled') {
            fatal ??= failure;
            return;
          }
          at.failed++;
          inARow++;
          if (!at.firstFailure || task < at.firstFailure.task) at.firstFailure = { task, failure };
        }
        this.#report('running');
        if (this.#receipts.length < RECEIPTS_HELD) continue;
        await this.#record(at).catch((error) => {
          fatal ??= toFailure(error);
        });
      }
    };
    this.#report('running');
    await Promise.all(Array.from({ length: Math.min(policy.concurrency, tasks - at.next) }, lane));

    if (this.hooks.isCancelled?.()) throw cancellation();
    if (fatal) throw fromFailure(fatal);
    if (at.firstFailure && (at.next === tasks || hopeless())) {
      const { failure } = at.firstFailure;
      const others = at.failed > 1 ? ` ${counted(at.failed - 1, 'other partition')} failed too.` : '';
      const untried = at.next < tasks ? ` Atlas stopped with ${counted(tasks - at.next, 'partition')} not tried.` : '';
      throw fromFailure({ ...failure, message: failure.message + others + untried });
    }
  }

  async #record({ planned, stage }: Position): Promise<void> {
    const receipts = this.#receipts.splice(0);
    if (receipts.length) await this.activities.record({ run: planned.run, stage, receipts });
  }

  #report(phase: Progress['phase']): void {
    if (!this.#at) {
      this.hooks.onProgress?.(startingProgress(this.name));
      return;
    }
    const { planned, stage, done, reused, failed, rows } = this.#at;
    const { name, stages } = planned;
    this.hooks.onProgress?.({
      name,
      phase,
      stage,
      stages: stages.length,
      ...stages[stage],
      done,
      reused,
      failed,
      rows,
    });
  }
}
