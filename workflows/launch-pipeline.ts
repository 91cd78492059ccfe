import { continueAsNew, executeChild, sleep, upsertMemo, workflowInfo } from '@temporalio/workflow';
import type { RunRequest } from '../src/engine/protocol';
import { emptyManifest, type Manifest } from '../src/manifest';
import { featurePipeline, type PipelineArgument, workflowIdentity } from './feature-pipeline';
import { jobName, markerOf, runDescription, workflowIdOf } from './job-names';
import { awaitMarker, dayOf, endIfOrphaned } from './launch-calls';

export interface Launch {
  request: PipelineArgument;
  /** The time zone whose calendar gives a scheduled run its `{date}`. */
  timeZone?: string;
  /** The schedule's times as the user wrote them, which Temporal does not keep. */
  cron?: string;
}

/** In a launcher's memo, as `waiting`, for as long as it waits for its input. */
export interface Waiting {
  marker: string;
  date?: string;
}

async function whenLanded(request: RunRequest): Promise<PipelineArgument> {
  const marker = markerOf(request);
  if (!marker) return request;
  upsertMemo({ waiting: { marker: marker.name, date: request.date } satisfies Waiting });
  await awaitMarker(request, marker.seconds);
  upsertMemo({ waiting: null });
  // The run itself fails if the time ran out, so that `status` shows it and `retry` can finish it.
  return { ...request, require_marker: true };
}

/**
 * Starts a run for a schedule or a detached trigger, when its turn comes. The run gets the id that any other route
 * would give it and an explicit date, so that it is never doubled and "Start Workflow Like This One" repeats it.
 */
export async function launchPipeline({ request, timeZone = 'UTC' }: Launch): Promise<Manifest> {
  const { TemporalScheduledStartTime: [scheduled] = [], TemporalScheduledById: [scheduleId] = [] } =
    workflowInfo().searchAttributes;
  if (scheduled && !request.date) {
    const date = await dayOf(new Date(scheduled as Date).toISOString(), timeZone, scheduleId as string | undefined);
    if (date === null) return emptyManifest(jobName(request), 'skipped', workflowIdentity());
    request = await whenLanded({ ...request, date });
  }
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
