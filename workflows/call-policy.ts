import type { Activities, ChoreRef, PlannedRun, RunPolicy, TaskRef } from '../src/engine/protocol';
import { AtlasError } from '../src/errors';

export type Method = keyof Activities;
export type Argument = Parameters<Activities[Method]>[0];

export const METHODS: Method[] = [
  'plan',
  'runTask',
  'record',
  'merge',
  'prepare',
  'runChore',
  'commit',
  'tidy',
  'abandon',
];

/** Makes `Activities` of one function that takes every call. */
export function activitiesFrom(call: (method: Method, argument: Argument) => Promise<unknown>): Activities {
  const entries = METHODS.map((method) => [method, (argument: Argument) => call(method, argument)]);
  return Object.fromEntries(entries);
}

export interface CallPolicy extends Omit<RunPolicy, 'concurrency'> {
  /** A commit that has begun is seen through, and a cancelled run still cleans up. */
  cancellable: boolean;
}

export const MAX_BACKOFF_SECONDS = 60;
const BEFORE_PLANNING = { attempts: 4, backoffSeconds: 1, timeoutSeconds: 6 * 3600, heartbeatSeconds: 15, priority: 3 };

/** How both engines try a call. A spec's limits are for its tasks: they can only loosen those of the other calls. */
export function callPolicy(method: Method, planned: PlannedRun | undefined): CallPolicy {
  const policy = planned?.policy ?? BEFORE_PLANNING;
  if (method === 'runTask' || method === 'runChore') return { ...policy, cancellable: true };
  return {
    ...policy,
    attempts: Math.max(policy.attempts, BEFORE_PLANNING.attempts),
    timeoutSeconds: Math.max(policy.timeoutSeconds, BEFORE_PLANNING.timeoutSeconds),
    cancellable: !['commit', 'tidy', 'abandon'].includes(method),
  };
}

/** A call in a few words, for logs, errors and the web UI. */
export function describeCall(method: Method, argument: Argument): string {
  const { stage, task, round, chore, job } = argument as TaskRef & ChoreRef;
  return {
    plan: 'Planning',
    runTask: `Partition ${task + 1} of stage ${stage + 1}`,
    record: `Recording stage ${stage + 1}`,
    merge: `Merging stage ${stage + 1}`,
    prepare: 'Sharing out the work before the commit',
    runChore: `Share ${chore + 1} of round ${round + 1} ${job ? 'of a merge' : 'before the commit'}`,
    commit: 'Checking and committing',
    tidy: 'Removing the work folder',
    abandon: 'Closing the run',
  }[method];
}

/**
 * An attempt may wait on its worker behind another, so the worker times it from when it starts to compute. Temporal's
 * own limit is this many times as long.
 */
export const TIMEOUT_ALLOWANCE = 3;

export function timedOut(call: string, timeoutSeconds: number): AtlasError {
  const mend = 'Raise "timeouts" in the spec, or lower "input.partition_size".';
  return new AtlasError('timed_out', `${call} took over ${timeoutSeconds} s. ${mend}`, { retryable: true });
}
