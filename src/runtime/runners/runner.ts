import { randomUUID } from 'node:crypto';
import type { Progress } from '../../../workflows/progress';
import type { RunRequest } from '../../engine/protocol';
import type { Failure } from '../../errors';
import type { Manifest, RunIdentity } from '../../manifest';
import type { Plugin } from '../../steps/custom/load-steps';
import type { PoolOptions } from '../compute/compute-pool';

export type Engine = Manifest['engine'];

export interface RunnerOptions extends Omit<PoolOptions, 'plugins'> {
  /** If one is a step and no module, tasks compute in this process. */
  plugins?: Plugin[];
  /** By default `temporal`. */
  engine?: Engine;
  /** Hands runs to the workers of this queue, and starts none. */
  taskQueue?: string;
  /**
   * Says that Atlas has this process to itself. Workflow code then runs on the main thread, which starts sooner but
   * installs process-wide promise and stack-trace hooks.
   */
  ownsProcess?: boolean;
}

export interface RunOptions {
  /** Cancels the run, unless its commit has begun. */
  signal?: AbortSignal;
  /** By default, one made of the job's name and output. */
  workflowId?: string;
  /** Called when Temporal has accepted the run. `page` is its address in the embedded server's web UI. */
  onStart?(identity: RunIdentity, page: string | undefined): void;
  /** Called if the run has to wait for another of its id. */
  onWait?(): void;
  onProgress?(progress: Progress): void;
  /** Gets the class of a failure and its place in the spec, which the manifest leaves out. */
  onFailure?(failure: Failure): void;
}

/** An engine with its processes started. */
export interface Runner {
  /** Gives the manifest of a run that began, however it ends. */
  run(request: RunRequest, options?: RunOptions): Promise<Manifest>;
  /** Lets go of every process and connection. */
  close(): Promise<void>;
}

/** The identity of a run that is no workflow, or never became one. */
export function localIdentity(engine: Engine): RunIdentity {
  return { engine, workflow_id: null, run_id: randomUUID(), started_at: new Date().toISOString() };
}
