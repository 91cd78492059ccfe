import type { Client, WorkflowExecutionDescription } from '@temporalio/client';
import { isOwner, isPrivateQueue, ownerHasDied } from './private-queue';

/** A worker's long poll is renewed every minute or so. */
const SILENT_MS = 90_000;

/** How many workers have polled a queue lately, less a private queue's own process if that has died. */
export async function countWorkers(client: Client, queue: string): Promise<number> {
  const { pollers } = await client.workflowService.describeTaskQueue({
    namespace: client.options.namespace,
    taskQueue: { name: queue },
    taskQueueType: 1,
  });
  return pollers
    .filter((poller) => Date.now() - Number(poller.lastAccessTime?.seconds) * 1000 < SILENT_MS)
    .filter((poller) => !(isOwner(poller.identity ?? '', queue) && ownerHasDied(queue))).length;
}

/** Whether a run is open on the private queue of a process that has died, so that nothing will ever advance it. */
export async function isOrphan(client: Client, run: WorkflowExecutionDescription): Promise<boolean> {
  if (run.status.name !== 'RUNNING' || !isPrivateQueue(run.taskQueue)) return false;
  if (await countWorkers(client, run.taskQueue)) return false;
  if (ownerHasDied(run.taskQueue)) return true;
  if (Date.now() - run.startTime.getTime() < SILENT_MS) return false;
  // A restarted server has forgotten its pollers, so ask the owner before giving it up.
  const handle = client.workflow.getHandle(run.workflowId, run.runId);
  return client
    .withDeadline(Date.now() + 15_000, () => handle.query('progress'))
    .then(
      () => false,
      () => true,
    );
}

/** Frees a workflow id that a killed process left taken. The finished partitions stay, for the next run to reuse. */
export async function endIfOrphaned(client: Client, workflowId: string): Promise<boolean> {
  const run = await client.workflow.getHandle(workflowId).describe();
  if (!(await isOrphan(client, run))) return false;
  try {
    await client.workflow.getHandle(workflowId, run.runId).terminate('Its process died. A new run takes over.');
  } catch (error) {
    // Another run got there first.
    if ((error as Error).name !== 'WorkflowNotFoundError') throw error;
  }
  return true;
}
