import type { Activities } from '../src/engine/protocol';
import { toFailure } from '../src/errors';
import { type Argument, activitiesFrom, type Method, TIMEOUT_ALLOWANCE } from '../workflows/call-policy';
import type { Heartbeats } from './heartbeats';
import { ApplicationFailure, Context } from './temporal-sdk';

export interface Limits {
  signal?: AbortSignal;
  /** Counted from when the attempt starts to compute. */
  timeoutSeconds: number;
}

/** Does one attempt at a call, away from the worker's thread. */
export type Compute = (method: Method, argument: Argument, limits: Limits) => Promise<unknown>;

/** A message may list files or columns, and no payload may grow with the data. */
const LONGEST_MESSAGE = 16_000;

/** Only what `toFailure` lets through is stored in history: no stack, no cause, no other library's words. */
export function applicationFailure(error: unknown): Error {
  const failure = toFailure(error);
  if (failure.message.length > LONGEST_MESSAGE) {
    failure.message = `${failure.message.slice(0, LONGEST_MESSAGE - 1000)} … ${failure.message.slice(-1000)}`;
  }
  const { message, name: type, retryable } = failure;
  const wrapped = ApplicationFailure.create({ message, type, nonRetryable: !retryable, details: [failure] });
  return Object.assign(wrapped, { stack: '' });
}

/** Adds heartbeats, cancellation and Temporal's failures to `compute`. */
export function createActivities(compute: Compute, heartbeats: Heartbeats): Activities {
  return activitiesFrom(async (method, argument) => {
    const context = Context.current();
    try {
      const timeoutSeconds = context.info.startToCloseTimeoutMs / TIMEOUT_ALLOWANCE / 1000;
      const limits = { signal: context.cancellationSignal, timeoutSeconds };
      return await heartbeats.during(context, () => compute(method, argument, limits));
    } catch (error) {
      throw context.cancellationSignal.aborted ? context.cancellationSignal.reason : applicationFailure(error);
    }
  });
}
