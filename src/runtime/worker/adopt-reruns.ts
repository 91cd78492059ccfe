import { setTimeout as sleep } from 'node:timers/promises';
import type { Client } from '@temporalio/client';
import type { Worker } from '@temporalio/worker';
import { ownerHasDied, PRIVATE_PREFIX } from '../../../activities/private-queue';
import type { Log } from '../log';

const LOOK_EVERY_MS = 5000;
const OPEN = `WorkflowType = 'featurePipeline' AND ExecutionStatus = 'Running' AND TaskQueue STARTS_WITH '${PRIVATE_PREFIX}'`;

/** Whether a person started a run again, rather than Atlas: the web UI sends no memo, and a Reset leaves its mark. */
async function isRerun(client: Client, workflowId: string): Promise<boolean> {
  const { memo, raw } = await client.workflow.getHandle(workflowId).describe();
  return !memo?.name || Boolean(raw.workflowExtendedInfo?.lastResetTime);
}

/**
 * "Start Workflow Like This One" and Reset keep a run's task queue, which for `run` and `trigger` belonged to a process
 * that has since ended. Until the signal fires, this polls such a queue for as long as it has a rerun open.
 */
export async function adoptReruns(
  client: Client,
  workerFor: (taskQueue: string) => Promise<Worker>,
  { log, signal }: { log: Log; signal: AbortSignal },
): Promise<void> {
  const adopted = new Map<string, () => Promise<void>>();

  async function look(): Promise<void> {
    const open = new Set<string>();
    for await (const { workflowId, taskQueue } of client.workflow.list({ query: OPEN })) {
      open.add(taskQueue);
      if (adopted.has(taskQueue) || ownerHasDied(taskQueue) === false || !(await isRerun(client, workflowId))) continue;
      const worker = await workerFor(taskQueue);
      const running = worker.run().catch(() => {});
      adopted.set(taskQueue, () => {
        if (worker.getState() === 'RUNNING') worker.shutdown();
        return running;
      });
      log('INFO', `Taking on a rerun from the queue "${taskQueue}".`, { workflow_id: workflowId });
    }
    for (const [taskQueue, stop] of adopted) {
      if (open.has(taskQueue)) continue;
      adopted.delete(taskQueue);
      await stop();
    }
  }

  while (!signal.aborted) {
    // The worker reports a server that is down, and a stop must not wait for it.
    await new Promise<void>((resolve) => {
      const done = () => resolve(signal.removeEventListener('abort', done));
      signal.addEventListener('abort', done);
      look().then(done, done);
    });
    await sleep(LOOK_EVERY_MS, undefined, { signal }).catch(() => {});
  }
  await Promise.all([...adopted.values()].map((stop) => stop()));
}
