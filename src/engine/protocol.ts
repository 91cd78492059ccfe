import type { Failure } from '../errors';
import type { Manifest, RunIdentity } from '../manifest';
import type { Plugin } from '../steps/custom/load-steps';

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
  /**
   * Gives an output that is appended or merged to only the files that it lacks. Skips any other if this spec has been
   * committed for this version of the input.
   */
  once?: boolean;
  /** Replaces the outputs by one run over all of the input, with new fits. */
  full_refresh?: boolean;
  /** An output remembers it, so that a copy of this request does not append the same files again. */
  request_id?: string;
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
  /**
   * A stage runs once those that it comes `after` are merged: by default the one before it in the list. The last one
   * comes after all others. The tasks of a stage are independent. If it is `gradual`, the rows of later ones come later.
   */
  stages: { label: string; tasks: number; after?: number[]; gradual?: boolean }[];
  estimatedRows: number;
  /** The outputs' paths, and whether another run may write them meanwhile (true for appends to Delta alone). */
  outputs: { path: string; shared: boolean }[];
  policy: RunPolicy;
  /** Whether the last stage has a `merge` too. */
  judges?: boolean;
  /** Whether `prepare` must come before `commit`. */
  prepares?: boolean;
  /** Where other outputs need other files: those of the spec that will be finished once this run is committed. */
  finishes?: number[];
}

export interface ChoreRef {
  run: string;
  round: number;
  chore: number;
  /** Absent from the chores before the commit. */
  job?: string;
}

/** The part of a merge that workers share: how many chores each of its rounds has. */
export interface Waiting {
  job: string;
  rounds: number[];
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
  plan(call: {
    request: RunRequest;
    identity: RunIdentity;
    finished?: number[];
    /** Reads all of a text input for its types. A task asks for that by failing with the code `guess_failed`. */
    thorough?: boolean;
  }): Promise<PlannedRun | { skipped: Manifest }>;
  runTask(call: TaskRef): Promise<Receipt>;
  /** Stores some of a stage's receipts, so that the caller can forget them. */
  record(call: StageReceipts): Promise<void>;
  /**
   * Takes the stage's remaining receipts, and merges what its tasks learnt. If it gives a job, it is to be called again
   * after that job's chores, with the number of `jobs` done. It is called for the last stage only if the run `judges`.
   */
  merge(call: StageReceipts & { jobs?: number }): Promise<Waiting | undefined>;
  /** Takes the last stage's remaining receipts, and says how many chores each round before the commit has. */
  prepare(call: StageReceipts): Promise<number[]>;
  /** A share of a merge, or of hashing the input. The chores of one round are independent. */
  runChore(call: ChoreRef): Promise<void>;
  /**
   * Takes the last stage's remaining receipts, judges the checks, and publishes every output. It fails with the code
   * `output_changed` if another commit has changed what the plan went by; the run then starts again from `plan`.
   */
  commit(call: StageReceipts): Promise<Manifest>;
  /** Removes the work folder of a committed run. */
  tidy(call: { run: string }): Promise<void>;
  /** Gives a failed run's manifest and keeps its work for a rerun; or a cancelled run's, and removes its work. */
  abandon(call: Ending): Promise<Manifest>;
}

export interface EngineOptions {
  /** More steps. They are the worker's choice, never the request's. */
  plugins: Plugin[];
  /** How many processes compute on this machine. */
  workers: number;
}
