import { continueAsNew, executeChild, proxyActivities, sleep, workflowInfo } from '@temporalio/workflow';
import type { RunRequest } from '../src/engine/protocol';
import type { Manifest } from '../src/manifest';
import { featurePipeline } from './feature-pipeline';
import { runDescription, workflowIdOf } from './job-names';

export interface Launch {
  request: RunRequest;
  /** The time zone whose calendar gives a scheduled run its `{date}`. */
  timeZone?: string;
}

export interface LaunchActivities {
  /** Ends the open run of this id if the process that it belongs to has died. */
  endIfOrphaned(workflowId: string): Promise<void>;
  /** The day, as YYYY-MM-DD, that a moment falls on. An activity, as time zone rules differ between workers. */
  dayOf(moment: string, timeZone: string): Promise<string>;
}

const { endIfOrphaned, dayOf } = proxyActivities<LaunchActivities>({
  startToCloseTimeout: '1 minute',
  retry: { maximumAttempts: 10 },
});

/**
 * Starts a run for a schedule or a detached trigger, when its turn comes. The run gets the id that any other route
 * would give it and an explicit date, so that it is never doubled and "Start Workflow Like This One" repeats it.
 */
export async function launchPipeline({ request, timeZone = 'UTC' }: Launch): Promise<Manifest> {
  const [scheduled] = workflowInfo().searchAttributes.TemporalScheduledStartTime ?? [];
  if (scheduled && !request.date)
    request = { ...request, date: await dayOf(new Date(scheduled as Date).toISOString(), timeZone) };
  const workflowId = workflowIdOf(request);
  for (let seconds = 1; !workflowInfo().continueAsNewSuggested; seconds = Math.min(seconds * 2, 60)) {
    try {
      return await executeChild(featurePipeline, { workflowId, args: [request], ...runDescription(request) });
    } catch (error) {
      if ((error as Error).name !== 'WorkflowExecutionAlreadyStartedError') throw error;
    }
    await endIfOrphaned(workflowId);
    await sleep(seconds * 1000);
  }
  return continueAsNew<typeof launchPipeline>({ request, timeZone });
}
