import type { Edge } from '../../plan/plan';
import { inParallel } from '../../storage/in-parallel';
import { joinPath } from '../../storage/paths';
import { localCopies } from './local-copies';
import type { RunStore } from './run-store';
import { fetchBuckets } from './shuffle-file';
import { TASK_FILES } from './task-result';

/** The rows that one task gets along an edge. */
export interface StagedRows {
  /** Equal only for equal rows. */
  key: unknown;
  /** Gives them as local Parquet files, in the order of the tasks that wrote them. */
  fetch(scratch: string): Promise<string[]>;
}

const FETCHED_AT_ONCE = 4;

export async function stagedRows(store: RunStore, { stage, all }: Edge, task: number): Promise<StagedRows> {
  const [{ tasks, origins }, { shuffle }] = [await store.merged(stage), store.plan.stages[stage]];
  const fileOf = (writer: number, name: string) =>
    joinPath(store.attemptFolder(stage, writer, tasks[writer].attempt), name);
  const whole = (key: unknown, files: string[]) => ({ key, fetch: (scratch: string) => localCopies(files, scratch) });

  if (!shuffle && !all) return whole(tasks[task].origin, [fileOf(task, TASK_FILES.rows)]);
  if (!shuffle)
    return whole(
      origins,
      tasks.map((_, writer) => fileOf(writer, TASK_FILES.rows)),
    );
  if (shuffle.apart) {
    const files = tasks.flatMap(({ buckets }, writer) =>
      buckets?.[task] === '1' ? fileOf(writer, TASK_FILES.bucket(task)) : [],
    );
    return whole([origins, task], files);
  }
  const buckets: [number, number] = all ? [0, shuffle.buckets] : [task, task + 1];
  return {
    key: [origins, buckets],
    async fetch(scratch) {
      const fetchFrom = (writer: number) => fetchBuckets(fileOf(writer, TASK_FILES.buckets), buckets, scratch);
      return (await inParallel([...tasks.keys()], fetchFrom, FETCHED_AT_ONCE)).flat();
    },
  };
}
