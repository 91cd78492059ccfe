import type { InjectedSinks, Worker } from '@temporalio/worker';
import { type Compute, createActivities } from '../../../activities/create-activities';
import { Heartbeats } from '../../../activities/heartbeats';
import { isPrivateQueue } from '../../../activities/private-queue';
import * as sdk from '../../../activities/temporal-sdk';
import { describeCall } from '../../../workflows/call-policy';
import type { PipelineSinks } from '../../../workflows/feature-pipeline';
import type { Progress } from '../../../workflows/progress';
import type { Receipt } from '../../engine/protocol';
import { toFailure } from '../../errors';
import type { Manifest } from '../../manifest';
import { packageFile } from '../../package-root';
import type { Connected } from '../client/connect';
import type { Pool } from '../compute/compute-pool';
import { discardPlan } from '../compute/discard-plan';
import type { Log } from '../log';
import { launchActivities } from '../scheduling/launch-activities';
import { forHistory } from '../short-manifest';
import { TaskSlots } from './task-slots';
import { workerMetrics } from './worker-metrics';

export interface WorkerOptions {
  taskQueue: string;
  log: Log;
  ownsProcess?: boolean;
  /** How long running tasks may go on after `shutdown`. */
  graceSeconds?: number;
  onProgress?(workflowId: string, progress: Progress): void;
  onEnd?(manifest: Manifest): void;
}

/** A worker for Atlas's workflows, whose activities run in `pool`. Its own thread only polls and heartbeats. */
export function createWorker(connected: Connected, pool: Pool, options: WorkerOptions): Promise<Worker> {
  const { taskQueue, log, graceSeconds = 0 } = options;
  pool.fill();
  const metrics = workerMetrics();
  const slots = new TaskSlots(pool.size);
  const heartbeats = new Heartbeats();

  const compute: Compute = async (method, argument, limits) => {
    const { attempt, workflowExecution } = sdk.Context.current().info;
    const fields = { workflow_id: workflowExecution?.workflowId ?? '', activity: method, attempt };
    let start: number | undefined;
    const elapsed = () => (start === undefined ? 0 : performance.now() - start);
    try {
      const result = await pool.run(method, argument, limits, () => {
        start = performance.now();
      });
      if (method === 'runTask') slots.noteTask(elapsed());
      metrics.attempt(method, 'succeeded', elapsed(), method === 'runTask' ? (result as Receipt).rows : 0);
      return await forHistory(result);
    } catch (error) {
      const { message, retryable } = toFailure(error);
      metrics.attempt(method, limits.signal?.aborted ? 'stopped' : 'failed', elapsed());
      if (limits.signal?.aborted) log('INFO', `${describeCall(method, argument)} was stopped.`, fields);
      else log(retryable ? 'WARNING' : 'INFO', `Attempt ${attempt} failed. ${message}`, fields);
      if (method === 'plan' && sdk.Context.current().cancellationDetails?.cancelRequested) await discardPlan(argument);
      throw error;
    }
  };

  const sinks: InjectedSinks<PipelineSinks> = {
    run: {
      progressed: { fn: ({ workflowId }, progress) => options.onProgress?.(workflowId, progress) },
      cancelling: { fn: ({ workflowId }) => heartbeats.hurry(workflowId) },
      ended: {
        fn(_, manifest) {
          metrics.run(manifest);
          options.onEnd?.(manifest);
        },
      },
    },
  };

  const fixed = (numSlots: number) => ({ type: 'fixed-size' as const, numSlots });
  return sdk.Worker.create({
    connection: connected.connection,
    namespace: connected.client.options.namespace,
    taskQueue,
    workflowBundle: { codePath: packageFile('dist/workflow-bundle.js') },
    activities: { ...createActivities(compute, heartbeats), ...launchActivities(log) },
    sinks,
    tuner: {
      // Nobody else polls a private queue, so a task can always wait behind each process.
      activityTaskSlotSupplier: isPrivateQueue(taskQueue) ? fixed(pool.size * 2) : slots,
      workflowTaskSlotSupplier: fixed(8),
      localActivityTaskSlotSupplier: fixed(1),
      nexusTaskSlotSupplier: fixed(1),
    },
    maxConcurrentActivityTaskPolls: Math.min(pool.size, 8),
    maxConcurrentWorkflowTaskPolls: 4,
    maxCachedWorkflows: 100,
    stickyQueueScheduleToStartTimeout: '3s',
    // `heartbeats` sets the pace, which the SDK must not slow down.
    maxHeartbeatThrottleInterval: '500ms',
    shutdownGraceTime: graceSeconds * 1000,
    shutdownForceTime: (graceSeconds + 5) * 1000,
    // Its only effects are to run workflows on this thread, with no limit on an activation's time.
    debugMode: options.ownsProcess,
  });
}
