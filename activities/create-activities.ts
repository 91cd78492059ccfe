import type { Activities } from '../src/engine/protocol';
import { toFailure } from '../src/errors';
import { type Argument, activitiesFrom, type Method, TIMEOUT_ALLOWANCE } from '../workflows/call-policy';
import { ApplicationFailure, Context } from './temporal-sdk';

export interface Limits {
  signal?: AbortSignal;
  /** Counted from when the attempt starts to compute. */
  timeoutSeconds: number;
}

/** Does one attempt at a call, away from the worker's thread. */
export type Compute = (method: Method, argument: Argument, limits: Limits) => Promise<unknown>;

const HEARTBEAT_MS = 2000;

/** Only what `toFailure` lets through is stored in history: no stack, no cause, no other library's words. */
export function applicationFailure(error: unknown): Error {
  const failure = toFailure(error);
  const { message, name: type, retryable } = failure;
  const wrapped = ApplicationFailure.create({ message, type, nonRetryable: !retryable, details: [failure] });
  return Object.assign(wrapped, { stack: '' });
}

/** Adds heartbeats, cancellation and Temporal's failures to `compute`. */
export function createActivities(compute: Compute): Activities {
  return activitiesFrom(async (method, argument) => {
    const context = Context.current();
    const every = Math.min(HEARTBEAT_MS, (context.info.heartbeatTimeoutMs ?? Infinity) / 4);
    const heartbeat = setInterval(() => context.heartbeat(), every);
    try {
      const timeoutSeconds = context.info.startToCloseTimeoutMs / TIMEOUT_ALLOWANCE / 1000;
      return await compute(method, argument, { signal: context.cancellationSignal, timeoutSeconds });
    } catch (error) {
      throw context.cancellationSignal.aborted ? context.cancellationSignal.reason : applicationFailure(error);
    } finally {
      clearInterval(heartbeat);
    }
  });
}
