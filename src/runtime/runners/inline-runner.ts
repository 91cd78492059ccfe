import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  type Argument,
  activitiesFrom,
  type CallPolicy,
  callPolicy,
  MAX_BACKOFF_SECONDS,
  type Method,
} from '../../../workflows/call-policy';
import { orchestrate } from '../../../workflows/orchestrate';
import { cancellation } from '../../../workflows/stage-runner';
import type { PlannedRun, RunRequest } from '../../engine/protocol';
import { toFailure } from '../../errors';
import type { Manifest } from '../../manifest';
import type { Pool } from '../compute/compute-pool';
import { discardPlan } from '../compute/discard-plan';
import type { Log } from '../log';
import { localIdentity, type Runner, type RunOptions } from './runner';

/** The orchestrator on direct calls to the compute processes, with the same retries and time-outs but no durability. */
export class InlineRunner implements Runner {
  constructor(
    private readonly pool: Pool,
    private readonly log: Log,
  ) {}

  async run(request: RunRequest, { signal, onProgress, onFailure }: RunOptions = {}): Promise<Manifest> {
    // Not AbortSignal.any: on Node 20 a time-out signal that only it refers to is collected, and never fires.
    const stop = new AbortController();
    const [cancel, abort] = [stop.signal, () => stop.abort()];
    if (signal?.aborted) abort();
    signal?.addEventListener('abort', abort);
    setMaxListeners(0, cancel);
    let planned: PlannedRun | undefined;
    const activities = activitiesFrom((method, argument) => {
      const policy = callPolicy(method, planned);
      return this.#withRetries(method, argument, policy, policy.cancellable ? cancel : undefined);
    });
    return orchestrate(activities, request, localIdentity('inline'), {
      onPlanned(plan) {
        planned = plan;
      },
      onProgress,
      onFailure,
      isCancelled: () => cancel.aborted,
      newRunId: randomUUID,
    }).finally(() => signal?.removeEventListener('abort', abort));
  }

  async close(): Promise<void> {
    this.pool.close();
  }

  async #withRetries(method: Method, argument: Argument, policy: CallPolicy, cancel?: AbortSignal): Promise<unknown> {
    for (let attempt = 1; !cancel?.aborted; attempt++) {
      try {
        return await this.pool.run(method, argument, { signal: cancel, timeoutSeconds: policy.timeoutSeconds });
      } catch (error) {
        if (cancel?.aborted) {
          if (method === 'plan') await discardPlan(argument);
          break;
        }
        const { retryable, message } = toFailure(error);
        if (!retryable || attempt >= policy.attempts) throw error;
        this.log('WARNING', `Attempt ${attempt} failed. ${message}`);
      }
      const longest = Math.max(policy.backoffSeconds, MAX_BACKOFF_SECONDS);
      const seconds = Math.min(policy.backoffSeconds * 2 ** (attempt - 1), longest);
      await sleep(seconds * 1000, undefined, { signal: cancel }).catch(() => {});
    }
    throw cancellation();
  }
}
