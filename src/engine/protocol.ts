import type { Failure } from '../errors';
import type { Manifest, RunIdentity } from '../manifest';

/** The argument of the `featurePipeline` workflow. Relative paths start at the worker's folder. */
export interface RunRequest {
  /** A preset's name, or a spec. */
  spec: string | object;
  input?: string;
  output?: string;
  /** An earlier run's `model.json`, to apply instead of fitting. */
  model?: string;
  /** Fills `{date}` in paths. */
  date?: string;
  /** Skips the run if this spec has been committed for this version of the input. */
  once?: boolean;
}

export interface RunPolicy {
  attempts: number;
  backoffSeconds: number;
  /** For one attempt at one task. */
  timeoutSeconds: number;
  heartbeatSeconds: number;
  /** Temporal's priority key: 1 is highest, 5 lowest. */
  priority: number;
  /** Tasks in flight at once. */
  concurrency: number;
}

export interface PlannedRun {
  /** The run's work folder, which holds the plan. Every later call names the run by it. */
  run: string;
  name: string;
  /** Stages run one after another; the tasks of one are independent. */
  stages: { label: string; tasks: number }[];
  estimatedRows: number;
  /** The outputs' paths, and whether another run may write them meanwhile (true for appends to Delta alone). */
  outputs: { path: string; shared: boolean }[];
  policy: RunPolicy;
}

/** Says which attempt at a task counts. Only attempts whose receipts are recorded are read or committed. */
export interface Receipt {
  task: number;
  attempt: string;
  /** Rows that the task read. */
  rows: number;
  reused: boolean;
}

export interface TaskRef {
  run: string;
  stage: number;
  task: number;
}

export interface StageReceipts {
  run: string;
  stage: number;
  receipts: Receipt[];
}

export interface Ending extends StageReceipts {
  status: 'failed' | 'cancelled';
  failure?: Failure;
}

/**
 * All that a run does, as calls with one JSON argument. Each may be repeated, or run late beside its own retry.
 * One that finds the run's folder gone, as after a Reset of a finished workflow, fails with the code `work_lost`;
 * the run then has to start again from `plan`, under a new `run_id`.
 */
export interface Activities {
  plan(call: { request: RunRequest; identity: RunIdentity }): Promise<PlannedRun | { skipped: Manifest }>;
  runTask(call: TaskRef): Promise<Receipt>;
  /** Stores some of a stage's receipts, so that the caller can forget them. */
  record(call: StageReceipts): Promise<void>;
  /** Takes the stage's remaining receipts, and merges what its tasks learnt. Not called for the last stage. */
  merge(call: StageReceipts): Promise<void>;
  /** Takes the last stage's remaining receipts, judges the checks, and publishes every output. */
  commit(call: StageReceipts): Promise<Manifest>;
  /** Removes the work folder of a committed run. */
  tidy(call: { run: string }): Promise<void>;
  /** Gives a failed run's manifest and keeps its work for a rerun; or a cancelled run's, and removes its work. */
  abandon(call: Ending): Promise<Manifest>;
}

export interface EngineOptions {
  /** Modules that export more steps. They are the worker's choice, never the request's. */
  plugins: string[];
  /** How many processes compute on this machine. */
  workers: number;
}
