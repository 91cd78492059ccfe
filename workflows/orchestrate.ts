import type { Activities, PlannedRun, RunRequest } from '../src/engine/protocol';
import { type Failure, fromFailure, toFailure } from '../src/errors';
import { emptyManifest, type Manifest, type RunIdentity } from '../src/manifest';
import { jobName, repeatOf } from './job-names';
import { joinManifests, type Passes } from './passes';
import { type Position, startingPosition, upgradePosition } from './position';
import { type Progress, startingProgress } from './progress';
import { runChores } from './run-chores';
import { StageRunner } from './stage-runner';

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

/** How often a run is planned again, for each failure that calls for it. Every `output_changed` is another run's success. */
const RESTARTS = { work_lost: 2, output_changed: 20, guess_failed: 1 };

const COMMIT_BEGUN = 'A commit had begun, and may have taken effect. Running the job again finishes it, once.';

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
  let from = hooks.from && upgradePosition(hooks.from);
  let passes = from?.passes;
  const left: Record<string, number> = { ...RESTARTS };
  for (;;) {
    const run = new Run(activities, hooks, jobName(request));
    try {
      const outcome = await (from ? run.resume(from) : run.start(request, identity, passes, !left.guess_failed));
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

class Run {
  #stages: StageRunner | undefined;

  constructor(
    private readonly activities: Activities,
    private readonly hooks: Hooks,
    private readonly name: string,
  ) {}

  /** Set once the run is planned, if other outputs wait for a run of their own. */
  get finishes(): number[] | undefined {
    return this.#stages?.at.planned.finishes;
  }

  async start(
    request: RunRequest,
    identity: RunIdentity,
    passes: Passes | undefined,
    thorough: boolean,
  ): Promise<Manifest | Position> {
    this.hooks.onProgress?.(startingProgress(this.name));
    const planned = await this.activities.plan({
      request,
      identity,
      finished: passes?.finished,
      ...(thorough && { thorough }),
    });
    return 'skipped' in planned ? planned.skipped : this.resume(startingPosition(identity, planned, passes));
  }

  async resume(from: Position): Promise<Manifest | Position> {
    const stages = new StageRunner(this.activities, this.hooks, from);
    const { planned } = from;
    this.#stages = stages;
    this.hooks.onPlanned?.(planned);
    if (!(await stages.run())) return stages.at;
    if (planned.judges) await stages.merge(planned.stages.length - 1);
    if (planned.prepares) {
      stages.report('merging');
      await runChores(this.activities, planned, await stages.handIn((call) => this.activities.prepare(call)));
    }
    stages.report('committing');
    const manifest = await stages
      .handIn((call) => this.activities.commit(call))
      .catch((error) => {
        const failure = toFailure(error);
        throw failure.retryable ? fromFailure({ ...failure, message: `${failure.message} ${COMMIT_BEGUN}` }) : error;
      });
    await this.activities.tidy({ run: planned.run }).catch(() => {
      manifest.warnings.push(`The work folder ${planned.run} could not be removed. It is safe to delete.`);
    });
    return manifest;
  }

  async giveWay(failure: Failure): Promise<void> {
    await this.#stages
      ?.handIn((call) => this.activities.abandon({ ...call, status: 'failed', failure }))
      .catch(() => {});
  }

  async abandon(failure: Failure, identity: RunIdentity): Promise<Manifest> {
    const cancelled = failure.code === 'cancelled' || this.hooks.isCancelled?.();
    const stages = this.#stages;
    const [name, who] = [stages?.at.planned.name ?? this.name, stages?.at.identity ?? identity];
    const bare = cancelled ? emptyManifest(name, 'cancelled', who) : failedManifest(name, who, failure);
    if (!cancelled) this.hooks.onFailure?.(failure);
    if (!stages) return bare;
    stages.report('stopping');
    const ending = cancelled ? { status: 'cancelled' as const } : { status: 'failed' as const, failure };
    return stages.handIn((call) => this.activities.abandon({ ...call, ...ending })).catch(() => bare);
  }
}
