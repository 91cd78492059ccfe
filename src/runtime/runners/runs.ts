import type { Client, WorkflowExecutionDescription } from '@temporalio/client';
import { countWorkers, isOrphan } from '../../../activities/orphans';
import { defaultPayloadConverter } from '../../../activities/temporal-sdk';
import type { PipelineArgument } from '../../../workflows/feature-pipeline';
import { runDescription, workflowIdOf } from '../../../workflows/job-names';
import type { Launch, Waiting } from '../../../workflows/launch-pipeline';
import type { Progress } from '../../../workflows/progress';
import type { RunRequest } from '../../engine/protocol';
import { SpecError } from '../../errors';
import type { Manifest } from '../../manifest';
import type { Connected } from '../client/connect';
import { outcomeOf } from '../client/run-outcome';
import { ComputePool } from '../compute/compute-pool';
import { type SessionOptions, TemporalSession } from './temporal-session';

export interface RunState {
  workflow_id: string;
  run_id: string;
  /** A manifest's status; `running`; `waiting`, for its input's marker; or `interrupted`, if its process was killed. */
  status: Manifest['status'] | 'running' | 'waiting' | 'interrupted';
  /** What `{date}` stands for. */
  date: string | null;
  /** The marker that a waiting run waits for. */
  waiting_for?: string;
  started_at: string;
  seconds: number;
  task_queue: string;
  progress?: Progress;
  manifest?: Manifest;
}

/** A scheduled run that waits for its input has only its launcher so far. */
const waitingOf = ({ memo, closeTime }: Pick<WorkflowExecutionDescription, 'memo' | 'closeTime'>) =>
  closeTime ? undefined : (memo?.waiting as Waiting | undefined);

async function argumentOf(client: Client, workflowId: string, runId: string): Promise<Partial<PipelineArgument>> {
  const { history } = await client.workflowService.getWorkflowExecutionHistory({
    namespace: client.options.namespace,
    execution: { workflowId, runId },
    maximumPageSize: 1,
  });
  const [payload] = history?.events?.[0].workflowExecutionStartedEventAttributes?.input?.payloads ?? [];
  return (payload && defaultPayloadConverter.fromPayload<PipelineArgument>(payload)) ?? {};
}

/** The latest run under an id, or the given one. */
async function describeRun(client: Client, id: string, runId?: string): Promise<WorkflowExecutionDescription> {
  const run = await client.workflow
    .getHandle(id, runId)
    .describe()
    .catch((error: Error) => (error.name === 'WorkflowNotFoundError' ? undefined : Promise.reject(error)));
  if (run?.type === 'featurePipeline' || run?.type === 'launchPipeline') return run;
  throw new SpecError('unknown_run', `There is no run "${id}". "atlas status" lists the recent ones.`);
}

async function stateOf(client: Client, run: WorkflowExecutionDescription): Promise<RunState> {
  const handle = client.workflow.getHandle(run.workflowId, run.runId);
  const waiting = waitingOf(run);
  const { date } = waiting ?? (await argumentOf(client, run.workflowId, run.runId));
  const state = {
    date: typeof date === 'string' ? date : null,
    workflow_id: run.workflowId,
    run_id: run.runId,
    started_at: run.startTime.toISOString(),
    seconds: ((run.closeTime ?? new Date()).getTime() - run.startTime.getTime()) / 1000,
    task_queue: run.taskQueue,
  };
  if (waiting) return { ...state, status: 'waiting', waiting_for: waiting.marker };
  if (run.closeTime && run.status.name !== 'CONTINUED_AS_NEW') {
    const { manifest } = await outcomeOf(handle);
    const { status, started_at, seconds } = manifest;
    return { ...state, status, started_at, seconds: seconds || state.seconds, manifest };
  }
  if (await isOrphan(client, run)) return { ...state, status: 'interrupted' };
  const progress = await client
    .withDeadline(Date.now() + 3000, () => handle.query<Progress>('progress'))
    .catch(() => undefined);
  return { ...state, status: 'running', progress };
}

export const runState = async (client: Client, id: string): Promise<RunState> =>
  stateOf(client, await describeRun(client, id));

/** Newest first. */
export async function recentRuns(client: Client, limit: number): Promise<RunState[]> {
  const launchers = "WorkflowType = 'launchPipeline' AND ExecutionStatus = 'Running'";
  const listed = [];
  for await (const run of client.workflow.list({ query: launchers })) if (waitingOf(run)) listed.push(run);
  const query = "WorkflowType = 'featurePipeline' AND ExecutionStatus != 'ContinuedAsNew'";
  for await (const run of client.workflow.list({ query, pageSize: Math.min(limit, 1000) })) {
    if (listed.push(run) >= limit) break;
  }
  // The list may lag, so each run is asked for its state.
  const states = listed
    .slice(0, limit)
    .map(async (run) => stateOf(client, await describeRun(client, run.workflowId, run.runId)));
  return (await Promise.all(states)).sort((a, b) => b.started_at.localeCompare(a.started_at));
}

/** What an unfinished run was asked to do. */
export async function requestToRetry(client: Client, id: string): Promise<RunRequest> {
  const { status, run_id: runId } = await runState(client, id);
  if (status === 'running' || status === 'waiting')
    throw new SpecError('still_running', `${id} is still running. See: atlas status ${id}`);
  if (status === 'succeeded' || status === 'skipped') {
    throw new SpecError(
      'nothing_to_retry',
      `The last run of ${id} did not fail (${status}), so there is nothing to retry.`,
    );
  }
  const { resume: _, ...request } = await argumentOf(client, id, runId);
  if ('request' in request) {
    const mend = 'Run its day with "atlas schedule backfill".';
    throw new SpecError('nothing_to_retry', `${id} only waited to start a run. ${mend}`);
  }
  return request as RunRequest;
}

/** Cancels a run, and gives its manifest once it has cleaned up; or nothing, if that must wait for a worker. */
export async function cancelRun(
  connected: Connected,
  id: string,
  options: SessionOptions,
): Promise<Manifest | undefined> {
  const { client } = connected;
  const run = await describeRun(client, id);
  if (run.closeTime) throw new SpecError('not_running', `${id} is not running, so there is nothing to cancel.`);
  const handle = client.workflow.getHandle(id);
  await handle.cancel();
  const session = new TemporalSession(connected, options, run.taskQueue);
  if (!(await isOrphan(client, run))) {
    return (await countWorkers(client, run.taskQueue)) ? session.follow(handle, {}) : undefined;
  }
  options.log(
    'NOTICE',
    'Its process has died. Cleaning up once Temporal has given its tasks up, in half a minute at most.',
  );
  const pool = new ComputePool({ workers: 1 });
  try {
    await session.work(pool);
    return await session.follow(handle, {});
  } finally {
    await session.close();
    pool.close();
  }
}

/** Leaves a run with a queue's workers. While its id is taken, a launcher waits for its turn. */
export async function handOver(client: Client, request: RunRequest, taskQueue: string): Promise<void> {
  const workflowId = workflowIdOf(request);
  const options = { taskQueue, ...runDescription(request) };
  try {
    await client.workflow.start('featurePipeline', { ...options, workflowId, args: [request] });
  } catch (error) {
    if ((error as Error).name !== 'WorkflowExecutionAlreadyStartedError') throw error;
    const launch: Launch = { request };
    await client.workflow.start('launchPipeline', {
      ...options,
      workflowId: `${workflowId}-next-${crypto.randomUUID().slice(0, 8)}`,
      args: [launch],
    });
  }
}
