import {
  ActivityCancellationType,
  ActivityFailure,
  ApplicationFailure,
  CancellationScope,
  isCancellation,
  scheduleActivity,
  TimeoutFailure,
} from '@temporalio/workflow';
import type { Activities, PlannedRun, TaskRef } from '../src/engine/protocol';
import { AtlasError, type Failure, fromFailure } from '../src/errors';
import {
  activitiesFrom,
  type CallPolicy,
  callPolicy,
  describeCall,
  MAX_BACKOFF_SECONDS,
  TIMEOUT_ALLOWANCE,
  timedOut,
} from './call-policy';
import { cancellation } from './stage-runner';

function toAtlasError(error: unknown, call: string, policy: CallPolicy): unknown {
  if (isCancellation(error)) return cancellation();
  if (!(error instanceof ActivityFailure)) return error;
  const { cause } = error;
  if (cause instanceof ApplicationFailure && cause.details?.[0]) return fromFailure(cause.details[0] as Failure);
  if (cause instanceof TimeoutFailure && cause.timeoutType === 'START_TO_CLOSE')
    return timedOut(call, policy.timeoutSeconds);
  const message = `${call} lost its worker on the last of ${policy.attempts} attempts. See the workers' logs, then retry the run.`;
  return new AtlasError('worker_lost', message, { retryable: true });
}

/** The run's calls as Temporal activities, under the policy of its plan once there is one. They throw `AtlasError`s. */
export function durableActivities(planned: () => PlannedRun | undefined): Activities {
  return activitiesFrom((method, argument) => {
    const policy = callPolicy(method, planned());
    const call = describeCall(method, argument);
    const stage = method === 'runTask' ? planned()?.stages[(argument as TaskRef).stage] : undefined;
    const schedule = () =>
      scheduleActivity(method, [argument], {
        summary: stage ? `${call}: ${stage.label.replace(/[^\w ,]/g, ' ').slice(0, 80)}` : call,
        startToCloseTimeout: Math.ceil(policy.timeoutSeconds * 1000) * TIMEOUT_ALLOWANCE,
        heartbeatTimeout: Math.ceil(policy.heartbeatSeconds * 1000),
        retry: {
          maximumAttempts: policy.attempts,
          initialInterval: Math.max(1, Math.round(policy.backoffSeconds * 1000)),
          maximumInterval: Math.ceil(Math.max(policy.backoffSeconds, MAX_BACKOFF_SECONDS) * 1000),
        },
        priority: { priorityKey: policy.priority },
        // Work is removed only after the tasks that write it have stopped.
        cancellationType: ActivityCancellationType.WAIT_CANCELLATION_COMPLETED,
        // Eager dispatch would favour the worker that runs the workflow.
        allowEagerDispatch: false,
      });
    return (policy.cancellable ? schedule() : CancellationScope.nonCancellable(schedule)).catch((error) => {
      throw toAtlasError(error, call, policy);
    });
  });
}
