import type { Limits } from '../../../activities/create-activities';
import type { Argument, Method } from '../../../workflows/call-policy';
import type { Activities } from '../../engine/protocol';
import { AtlasError, fromFailure, toFailure } from '../../errors';
import type { Plugin } from '../../steps/custom/load-steps';
import type { Pool } from './compute-pool';

/**
 * Computes in this process, for steps that exist nowhere else. Calls take turns. One that has begun cannot be killed, so
 * it has no time limit, and a cancel waits for its end.
 */
export class LocalPool implements Pool {
  readonly size = 1;
  readonly #engine: Promise<Activities>;
  #queue: Promise<unknown> = Promise.resolve();
  #closed = false;

  constructor(plugins: Plugin[]) {
    this.#engine = import('../../engine/create-engine').then(({ createEngine }) =>
      createEngine({ plugins, workers: 1 }),
    );
  }

  fill(): void {}

  run(method: Method, argument: Argument, { signal }: Limits, onStart?: () => void): Promise<unknown> {
    const outcome = this.#queue.then(async () => {
      signal?.throwIfAborted();
      if (this.#closed) throw new AtlasError('worker_stopped', 'The worker was stopped.', { retryable: true });
      onStart?.();
      const engine = await this.#engine;
      const result = await engine[method](argument as never).catch((error) => {
        if (process.env.ATLAS_DEBUG) console.error(error);
        throw fromFailure(toFailure(error));
      });
      signal?.throwIfAborted();
      return result;
    });
    this.#queue = outcome.catch(() => {});
    return outcome;
  }

  close(): void {
    this.#closed = true;
  }
}
