import { parquetFiles } from '../../duckdb/sql';
import type { Workspace } from '../../duckdb/workspace';
import type { Edge, Plan, Stage } from '../../plan/plan';
import { joinPath } from '../../storage/paths';
import { readShuffle, type Shuffle, type StagedTable } from '../shuffle/shuffle';
import { localCopies } from './local-copies';
import type { RunStore } from './run-store';
import { TASK_FILES } from './task-result';

/** The rows that one task gets along an edge. */
export interface StagedRows {
  /** Equal only for equal rows. */
  key: unknown;
  /** Gives them in the order of the tasks that wrote them. */
  open(workspace: Workspace): Promise<StagedTable>;
}

export function shuffleOf({ shuffle, gives }: Stage, { types }: Plan): Shuffle | undefined {
  return shuffle && { ...shuffle, columns: gives.map((name) => ({ name, type: types[name] })) };
}

export async function stagedRows(store: RunStore, { stage, all }: Edge, task: number): Promise<StagedRows> {
  const [{ tasks, origins }, writers] = [await store.merged(stage), store.plan.stages[stage]];
  const shuffle = shuffleOf(writers, store.plan);
  const fileOf = (writer: number, name: string) =>
    joinPath(store.attemptFolder(stage, writer, tasks[writer].attempt), name);
  const ofAll = (name: string) => tasks.map((_, writer) => fileOf(writer, name));
  const whole = (key: unknown, files: string[]): StagedRows => ({
    key,
    open: async ({ scratch }) => (files.length > 0 ? { from: parquetFiles(await localCopies(files, scratch)) } : {}),
  });

  if (!shuffle && !all) return whole(tasks[task].origin, [fileOf(task, TASK_FILES.rows)]);
  if (!shuffle) return whole(origins, ofAll(TASK_FILES.rows));
  if (writers.shuffle?.apart) {
    const files = tasks.flatMap(({ buckets }, writer) =>
      buckets?.[task] === '1' ? fileOf(writer, TASK_FILES.bucket(task)) : [],
    );
    return whole([origins, task], files);
  }
  const buckets: [number, number] = all ? [0, shuffle.buckets] : [task, task + 1];
  return {
    key: [origins, buckets],
    open: (workspace) => readShuffle(ofAll(TASK_FILES.buckets), shuffle, buckets, workspace),
  };
}
