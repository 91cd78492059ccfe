import { resolve } from 'node:path';
import type { Limits } from '../../../activities/create-activities';
import type { Argument, Method } from '../../../workflows/call-policy';
import { usableCores } from '../../cores';
import { AtlasError, SpecError } from '../../errors';
import { packageFile } from '../../package-root';
import { type Log, silent } from '../log';
import { ComputeProcess } from './compute-process';

export interface PoolOptions {
  /** Processes that compute; by default one a core. */
  workers?: number;
  /** Modules that export more steps. */
  plugins?: string[];
  log?: Log;
}

/** Where a worker computes. */
export type Pool = Pick<ComputePool, 'size' | 'fill' | 'run' | 'close'>;

/** Compute processes, which are replaced as they die, and the calls that wait for one. */
export class ComputePool {
  readonly size: number;
  readonly #spawn: () => ComputeProcess;
  readonly #processes: ComputeProcess[];
  readonly #busy = new Set<number>();
  readonly #waiting: ((slot: number) => void)[] = [];
  #closed = false;

  constructor(
    { workers = usableCores(), plugins = [], log = silent }: PoolOptions,
    engine = packageFile('dist/packed/engine.js'),
  ) {
    if (!Number.isInteger(workers) || workers < 1) {
      throw new SpecError('invalid_option', `The number of workers is a whole number from 1, not ${workers}.`);
    }
    this.size = workers;
    const options = { workers, plugins: plugins.map((file) => resolve(file)) };
    this.#spawn = () => new ComputeProcess(engine, options, log);
    this.#processes = [this.#spawn()];
  }

  /** Starts all processes. Only the one that plans starts at once, as the others would take the cores from the server's start. */
  fill(): void {
    while (!this.#closed && this.#processes.length < this.size) this.#processes.push(this.#spawn());
  }

  /** One attempt at a call. `onStart` is called when its wait for a process is over. */
  async run(method: Method, argument: Argument, limits: Limits, onStart?: () => void): Promise<unknown> {
    this.fill();
    const slot = await this.#take(method !== 'runTask', limits.signal);
    try {
      limits.signal?.throwIfAborted();
      if (this.#closed) throw new AtlasError('worker_stopped', 'The worker was stopped.', { retryable: true });
      if (!this.#processes[slot].usable) this.#processes[slot] = this.#spawn();
      onStart?.();
      return await this.#processes[slot].run({ method, argument }, limits);
    } finally {
      const next = this.#waiting.shift();
      if (next) next(slot);
      else this.#busy.delete(slot);
    }
  }

  close(): void {
    this.#closed = true;
    for (const child of this.#processes) child.kill();
  }

  /** An `urgent` call, one that a whole run waits for, goes before the waiting tasks. */
  async #take(urgent: boolean, signal?: AbortSignal): Promise<number> {
    signal?.throwIfAborted();
    const free = this.#processes.findIndex((_, slot) => !this.#busy.has(slot));
    if (free >= 0) {
      this.#busy.add(free);
      return free;
    }
    return new Promise((resolve, reject) => {
      const leave = () => {
        this.#waiting.splice(this.#waiting.indexOf(take), 1);
        reject(signal?.reason);
      };
      const take = (slot: number) => {
        signal?.removeEventListener('abort', leave);
        resolve(slot);
      };
      signal?.addEventListener('abort', leave, { once: true });
      this.#waiting[urgent ? 'unshift' : 'push'](take);
    });
  }
}
