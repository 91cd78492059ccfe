import { randomBytes } from 'node:crypto';
import { mkdir, readdir, rm } from 'node:fs/promises';
import { join, relative, sep } from 'node:path';
import { POSITION } from '../plan/plan';
import type { StepSet } from '../steps/step';
import { inParallel } from '../storage/in-parallel';
import { isS3, isWithin, joinPath, parentPath } from '../storage/paths';
import { readIfPresent } from '../storage/storage-for';
import type { Receipt } from './protocol';
import { computeTask, type Task } from './task/compute-task';
import { TaskWorkspace } from './task/task-workspace';
import { digest } from './work/digest';
import type { MergedStage, RunStore } from './work/run-store';
import { TASK_FILES, type TaskResult } from './work/task-result';
import { doneRecord } from './work/work-folder';

/** The files that a task reads from the stage before, and a key that is equal only for equal work. */
function sourcesOf(
  store: RunStore,
  stage: number,
  task: number,
  before: MergedStage,
): { key: string; files: string[] } {
  const { plan, stageKeys } = store.stored;
  const keyed = (...rows: unknown[]) => digest(stageKeys[stage], before.statesKey, rows);
  const fileOf = (index: number, name: string) =>
    joinPath(store.attemptFolder(stage - 1, index, before.tasks[index].attempt), name);

  if (stage === 0) {
    return {
      key: keyed(plan.input.partitions[task].key, plan.stages[0].takes.includes(POSITION.id) && task),
      files: [],
    };
  }
  if (!plan.stages[stage - 1].shuffle)
    return { key: keyed(before.tasks[task].origin), files: [fileOf(task, TASK_FILES.rows)] };
  const files = before.tasks.flatMap(({ buckets }, i) =>
    buckets?.[task] === '1' ? fileOf(i, TASK_FILES.bucket(task)) : [],
  );
  return { key: keyed(before.origins, task), files };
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

async function compute(store: RunStore, task: Task, origin: string): Promise<TaskResult> {
  return workspaces.run(async (workspace) => {
    const started = Date.now();
    const local = isS3(task.folder) ? join(workspace.scratch, 'task') : task.folder;
    await rm(local, { recursive: true, force: true });
    await mkdir(local, { recursive: true });
    const result = await computeTask({ ...task, folder: local }, workspace);
    const entries = await readdir(local, { recursive: true, withFileTypes: true });
    const paths = entries.filter((entry) => entry.isFile()).map((entry) => join(entry.parentPath, entry.name));
    const files = paths.map((path) => relative(local, path).replaceAll(sep, '/'));
    if (local !== task.folder) {
      await inParallel(files, (name) => store.storage.upload(join(local, name), joinPath(task.folder, name)));
    }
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
  const { key, files } = sourcesOf(store, stage, task, before);
  const attempt = randomBytes(6).toString('hex');
  const folder = store.attemptFolder(stage, task, attempt);
  const threads = Math.max(1, Math.floor(workers / plan.stages[stage].tasks));

  try {
    const reused = await reuse(store, key, folder);
    const work = { plan, stage, task, files, folder, steps, states: before.states, threads };
    const result = reused ?? (await compute(store, work, attempt));
    await storage.write(joinPath(folder, TASK_FILES.result), JSON.stringify(result));
    await storage.write(doneRecord(store.folder, key), folder.slice(parentPath(store.folder).length + 1));
    return { task, attempt, rows: result.rows.taken + result.rows.unreadable, reused: reused !== undefined };
  } catch (error) {
    await storage.remove(folder).catch(() => {});
    throw error;
  }
}
