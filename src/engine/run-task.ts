import { randomBytes } from 'node:crypto';
import { tableReadBy } from '../plan/graph/lines';
import { edgesOf } from '../plan/graph/properties';
import { type Edge, POSITION } from '../plan/plan';
import type { StepSet } from '../steps/step';
import { inParallel } from '../storage/in-parallel';
import { isWithin, joinPath, parentPath } from '../storage/paths';
import { readIfPresent } from '../storage/storage-for';
import type { Receipt } from './protocol';
import { computeTask, type Task } from './task/compute-task';
import { TaskWorkspace } from './task/task-workspace';
import { digest } from './work/digest';
import type { RunStore } from './work/run-store';
import { type StagedRows, stagedRows } from './work/staged-rows';
import { TASK_FILES, type TaskResult } from './work/task-result';
import { doneRecord } from './work/work-folder';
import { writeFolder } from './work/write-folder';

/** What a task reads from other stages, and a key that is equal only for equal work. */
async function sourcesOf(store: RunStore, stage: number, task: number, statesKey: string) {
  const { plan, stageKeys } = store.stored;
  const staged = new Map<Edge, StagedRows>();
  for (const edge of edgesOf(plan.stages[stage])) staged.set(edge, await stagedRows(store, edge, task));
  const partition = tableReadBy(plan, stage)?.input.partitions[task];
  const own = partition && [partition.key, plan.stages[stage].takes.includes(POSITION.id) && task];
  const keys = [...staged.values()].map(({ key }) => key);
  return { staged, key: digest(stageKeys[stage], statesKey, own, keys) };
}

/** Copies in the files of an earlier attempt at the same work. They may vanish meanwhile; then it is done again. */
async function reuse({ storage, folder: run }: RunStore, key: string, folder: string): Promise<TaskResult | undefined> {
  const record = await readIfPresent(doneRecord(run, key));
  const earlier = record && joinPath(parentPath(run), record.toString());
  if (!earlier || !isWithin(earlier, parentPath(run))) return undefined;
  try {
    const result: TaskResult = JSON.parse((await storage.read(joinPath(earlier, TASK_FILES.result))).toString());
    await inParallel(result.files, (name) => storage.copy(joinPath(earlier, name), joinPath(folder, name)));
    return result;
  } catch {
    await storage.remove(folder);
    return undefined;
  }
}

const workspaces = new TaskWorkspace();

async function compute(task: Task, origin: string): Promise<TaskResult> {
  return workspaces.run(async (workspace) => {
    const started = Date.now();
    const work = (folder: string) => computeTask({ ...task, folder }, workspace);
    const { result, files } = await writeFolder(task.folder, workspace.scratch, work);
    return { ...result, origin, files, started, ended: Date.now() };
  });
}

/** One attempt at a task, under a name of its own. It counts only if the caller records its receipt. */
export async function runTask(
  store: RunStore,
  { stage, task }: { stage: number; task: number },
  { steps, workers }: { steps: StepSet; workers: number },
): Promise<Receipt> {
  const { plan, storage } = store;
  const before = await store.before(stage);
  const { key, staged } = await sourcesOf(store, stage, task, before.statesKey);
  const attempt = randomBytes(6).toString('hex');
  const folder = store.attemptFolder(stage, task, attempt);
  const threads = Math.max(1, Math.floor(workers / plan.stages[stage].tasks));

  try {
    const reused = await reuse(store, key, folder);
    const work = { plan, stage, task, staged, folder, steps, states: before.states, threads };
    const result = reused ?? (await compute(work, attempt));
    await storage.write(joinPath(folder, TASK_FILES.result), JSON.stringify(result));
    await storage.write(doneRecord(store.folder, key), folder.slice(parentPath(store.folder).length + 1));
    return { task, attempt, rows: result.rows.taken + result.rows.unreadable, reused: reused !== undefined };
  } catch (error) {
    await storage.remove(folder).catch(() => {});
    throw error;
  }
}
