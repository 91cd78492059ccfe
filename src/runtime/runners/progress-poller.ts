import type { WorkflowHandle } from '@temporalio/client';
import type { Progress } from '../../../workflows/progress';

const [SHORTEST_MS, LONGEST_MS] = [1000, 30_000];

/**
 * Follows a run that other workers do. Temporal Cloud bills a query but not a description, so the run is asked only
 * when its history has grown, and less often the longer it lasts: after a tenth of its time so far.
 */
export class ProgressPoller {
  readonly #started = Date.now();
  #askedAt = 0;
  #seen: string | undefined;

  constructor(private readonly handle: Pick<WorkflowHandle, 'describe' | 'query'>) {}

  /** The run's progress, if it is time to ask and there is news. */
  async poll(): Promise<Progress | undefined> {
    const pause = Math.min(LONGEST_MS, Math.max(SHORTEST_MS, (Date.now() - this.#started) / 10));
    if (Date.now() - this.#askedAt < pause) return undefined;
    const { runId, historyLength, raw } = await this.handle.describe();
    const state = `${runId} ${historyLength}`;
    // Until a worker has taken the first task, a query would only wait.
    if (state === this.#seen || (raw.pendingWorkflowTask && historyLength <= 2)) return undefined;
    this.#askedAt = Date.now();
    const progress = await this.handle.query<Progress>('progress');
    this.#seen = state;
    return progress;
  }
}
