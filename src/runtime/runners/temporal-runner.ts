import { jobName } from '../../../workflows/job-names';
import type { RunRequest } from '../../engine/protocol';
import { emptyManifest, type Manifest } from '../../manifest';
import type { Connected } from '../client/connect';
import type { Pool } from '../compute/compute-pool';
import type { Server } from '../server/find-server';
import { localIdentity, type Runner, type RunOptions } from './runner';
import type { SessionOptions, TemporalSession } from './temporal-session';

function unlessAborted<Value>(promise: Promise<Value>, signal: AbortSignal | undefined): Promise<Value | undefined> {
  return new Promise((resolve, reject) => {
    const leave = () => resolve(undefined);
    if (signal?.aborted) leave();
    signal?.addEventListener('abort', leave);
    promise.then(resolve, reject).finally(() => signal?.removeEventListener('abort', leave));
  });
}

/** Runs on Temporal. The SDK is loaded at the first run, by when the server and the compute processes are starting. */
export class TemporalRunner implements Runner {
  #connected: Connected | undefined;
  #session: Promise<TemporalSession> | undefined;

  /** `workers` is this process's own pool, or the name of a queue that others poll. */
  constructor(
    private readonly server: Server,
    private readonly workers: Pool | string,
    private readonly options: SessionOptions,
  ) {}

  async run(request: RunRequest, options?: RunOptions): Promise<Manifest> {
    this.#session ??= this.#open().catch((error) => {
      // The server may be back for the next run.
      this.#session = undefined;
      throw error;
    });
    const session = await unlessAborted(this.#session, options?.signal);
    return session?.run(request, options) ?? emptyManifest(jobName(request), 'cancelled', localIdentity('temporal'));
  }

  async close(): Promise<void> {
    if (typeof this.workers !== 'string') this.workers.close();
    const closed = this.#closeSession();
    // A server that is still being downloaded or reached is not waited for.
    if (this.#connected) await closed;
    this.server.release();
  }

  async #closeSession(): Promise<void> {
    const session = await this.#session?.catch(() => undefined);
    await session?.close();
    await this.#connected?.connection.close().catch(() => {});
  }

  async #open(): Promise<TemporalSession> {
    const { connect, serverError } = await import('../client/connect');
    const { TemporalSession } = await import('./temporal-session');
    const connected = await connect(this.server, this.options);
    this.#connected = connected;
    if (typeof this.workers === 'string') return new TemporalSession(connected, this.options, this.workers);
    const session = new TemporalSession(connected, this.options);
    await session.work(this.workers).catch((error) => Promise.reject(serverError(error, connected)));
    return session;
  }
}
