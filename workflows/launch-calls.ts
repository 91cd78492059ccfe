import { ActivityFailure, ApplicationFailure, isCancellation, proxyActivities, sleep } from '@temporalio/workflow';
import type { RunRequest } from '../src/engine/protocol';
import { AtlasError, type Failure, toFailure } from '../src/errors';

export interface LaunchActivities {
  /** Ends the open run of this id if the process that it belongs to has died. */
  endIfOrphaned(workflowId: string): Promise<void>;
  /**
   * The day, as YYYY-MM-DD, that a moment falls on; or null if the schedule fired at that time once already, before the
   * clocks went back. An activity, as time zone rules differ between workers.
   */
  dayOf(moment: string, timeZone: string, scheduleId?: string): Promise<string | null>;
  /** Fails, with the code `input_missing`, unless the marker that `input.wait_for` names is there. */
  requireMarker(request: RunRequest): Promise<void>;
}

const startToCloseTimeout = '1 minute';

export const { endIfOrphaned, dayOf } = proxyActivities<LaunchActivities>({
  startToCloseTimeout,
  retry: { maximumAttempts: 10 },
});

/** Why the input may not be read yet, if so. */
export function markerFault(request: RunRequest): Promise<Failure | undefined> {
  const retry = { maximumAttempts: 3 };
  return proxyActivities<LaunchActivities>({ startToCloseTimeout, retry })
    .requireMarker(request)
    .then(
      () => undefined,
      (error) => {
        if (isCancellation(error) || !(error instanceof ActivityFailure)) throw error;
        const known = error.cause instanceof ApplicationFailure && (error.cause.details?.[0] as Failure | undefined);
        return known || toFailure(new AtlasError('worker_lost', "No worker could look for the input's marker."));
      },
    );
}

/** Returns when the marker is there or the time is up. Each look is a retry of one activity, which adds no history. */
export async function awaitMarker(request: RunRequest, seconds: number): Promise<void> {
  const deadline = Date.now() + seconds * 1000;
  const { requireMarker } = proxyActivities<LaunchActivities>({
    startToCloseTimeout,
    scheduleToCloseTimeout: Math.ceil(seconds * 1000),
    retry: { initialInterval: '1s', backoffCoefficient: 1.3, maximumInterval: '1 minute' },
    summary: "Waiting for the input's marker",
  });
  await requireMarker(request).catch(async (error) => {
    if (isCancellation(error)) throw error;
    // Temporal gives up as soon as the next look would come too late. A fault that will not pass ends the wait at once.
    if ((error as ActivityFailure).retryState !== 'NON_RETRYABLE_FAILURE' && Date.now() < deadline)
      await sleep(deadline - Date.now());
  });
}
