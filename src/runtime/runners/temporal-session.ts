import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { WorkflowHandle } from '@temporalio/client';
import type { Worker } from '@temporalio/worker';
import { countWorkers, endIfOrphaned } from '../../../activities/orphans';
import { newPrivateQueue } from '../../../activities/private-queue';
import { isAppend, jobName, runDescription, workflowIdOf } from '../../../workflows/job-names';
import type { Progress } from '../../../workflows/progress';
import type { RunRequest } from '../../engine/protocol';
import { AtlasError } from '../../errors';
import { emptyManifest, type Manifest } from '../../manifest';
import { type Connected, serverError } from '../client/connect';
import { outcomeOf } from '../client/run-outcome';
import type { Pool } from '../compute/compute-pool';
import type { Log } from '../log';
import { createWorker } from '../worker/create-worker';
import { localIdentity, type Runner, type RunOptions } from './runner';

export interface SessionOptions {
  log: Log;
  ownsProcess?: boolean;
}

const pause = (ms: number, signal?: AbortSignal) => sleep(ms, undefined, { signal }).catch(() => {});

/** Starts runs on one task queue of a connected server, and follows them. */
export class TemporalSession implements Runner {
  readonly #listeners = new Map<string, RunOptions['onProgress']>();
  #worker: { worker: Worker; stopped: Promise<void> } | undefined;

  constructor(
    private readonly connected: Connected,
    private readonly options: SessionOptions,
    private readonly taskQueue = newPrivateQueue(),
  ) {}

  /** Serves the queue from this process. */
  async work(pool: Pool): Promise<void> {
    const worker = await createWorker(this.connected, pool, {
      ...this.options,
      taskQueue: this.taskQueue,
      onProgress: (workflowId, progress) => this.#listeners.get(workflowId)?.(progress),
    });
    this.#worker = { worker, stopped: worker.run() };
    this.#worker.stopped.catch(() => {});
  }

  async run(request: RunRequest, options: RunOptions = {}): Promise<Manifest> {
    const { signal, workflowId = workflowIdOf(request) } = options;
    try {
      const marked = isAppend(request) ? { request_id: randomUUID(), ...request } : request;
      const handle = await this.#start(marked, workflowId, options);
      if (!handle) return emptyManifest(jobName(request), 'cancelled', localIdentity('temporal'));
      const cancel = () => handle.cancel().catch(() => {});
      if (signal?.aborted) cancel();
      signal?.addEventListener('abort', cancel);
      return await this.follow(handle, options).finally(() => signal?.removeEventListener('abort', cancel));
    } catch (error) {
      throw serverError(error, this.connected);
    }
  }

  async follow(handle: WorkflowHandle, { onProgress, onFailure }: RunOptions): Promise<Manifest> {
    const ended = new AbortController();
    this.#listeners.set(handle.workflowId, onProgress);
    this.#monitor(handle, ended.signal);
    const workerFailed = (this.#worker?.stopped ?? new Promise(() => {})).catch((error) => {
      throw new AtlasError('worker_failed', `The worker stopped: ${String(error.message).slice(0, 300)}`);
    });
    try {
      const outcome = outcomeOf(handle);
      await Promise.race([outcome, workerFailed]);
      const { manifest, failure } = await outcome;
      if (failure) onFailure?.(failure);
      return manifest;
    } finally {
      ended.abort();
      this.#listeners.delete(handle.workflowId);
    }
  }

  async close(): Promise<void> {
    if (this.#worker?.worker.getState() === 'RUNNING') this.#worker.worker.shutdown();
    await this.#worker?.stopped.catch(() => {});
  }

  /** Waits while a live run has the id. Gives nothing if the signal fires meanwhile. */
  async #start(request: RunRequest, workflowId: string, { signal, onStart, onWait }: RunOptions) {
    const { client, ui, address } = this.connected;
    const { log } = this.options;
    for (let waited = false; !signal?.aborted; ) {
      try {
        const { firstExecutionRunId: run_id } = await client.workflow.start('featurePipeline', {
          workflowId,
          taskQueue: this.taskQueue,
          args: [request],
          ...runDescription(request),
        });
        log('INFO', `Started workflow ${workflowId} on Temporal at ${address}, queue ${this.taskQueue}.`);
        const page = ui && `${ui}/namespaces/default/workflows/${encodeURIComponent(workflowId)}/${run_id}`;
        onStart?.({ ...localIdentity('temporal'), workflow_id: workflowId, run_id }, page);
        // Bound to this run and its continuations, not to a later run that takes the id.
        const handle = client.workflow.getHandle(workflowId, undefined, { firstExecutionRunId: run_id });
        return { ...handle, result: () => client.workflow.result(workflowId, run_id) };
      } catch (error) {
        if ((error as Error).name !== 'WorkflowExecutionAlreadyStartedError') throw error;
      }
      if (await endIfOrphaned(client, workflowId)) continue;
      if (!waited) {
        log('NOTICE', `Waiting for the run ${workflowId}, which writes the same output.`);
        onWait?.();
      }
      waited = true;
      await pause(500, signal);
    }
    return undefined;
  }

  /** Asks other workers for progress, and says so when the run waits for the server or for a worker. */
  async #monitor(handle: WorkflowHandle, ended: AbortSignal): Promise<void> {
    const { client, address } = this.connected;
    const soon = <T>(call: () => Promise<T>) => client.withDeadline(Date.now() + 4000, call);
    let told: string | undefined;
    for (;;) {
      await pause(this.#worker ? 5000 : 500, ended);
      if (ended.aborted) return;
      const progress = !this.#worker && (await soon(() => handle.query<Progress>('progress')).catch(() => undefined));
      if (progress) {
        this.#listeners.get(handle.workflowId)?.(progress);
        continue;
      }
      const trouble = await soon(() => countWorkers(client, this.taskQueue)).then(
        (workers) =>
          workers || this.#worker
            ? undefined
            : `No worker polls the queue "${this.taskQueue}". Start one: atlas worker --task-queue ${this.taskQueue}`,
        () => `Temporal at ${address} does not answer. The run carries on when it is back.`,
      );
      if (trouble && trouble !== told && !ended.aborted) this.options.log('WARNING', trouble);
      told = trouble;
    }
  }
}
