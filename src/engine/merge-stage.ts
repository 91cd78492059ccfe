import { withWorkspace } from '../duckdb/workspace';
import type { StepSet } from '../steps/step';
import { learnStates } from './fit/learn-states';
import { judgeRejected } from './judge';
import { digest } from './work/digest';
import { type RunStore, workLost } from './work/run-store';
import { TASK_FILES } from './work/task-result';

/** Ends a stage: fixes which attempts count, and merges what they learnt. */
export async function mergeStage(
  store: RunStore,
  stage: number,
  { steps, workers }: { steps: StepSet; workers: number },
) {
  const { plan } = store;
  const { shuffle, operations } = plan.stages[stage];
  const [before, finished] = await Promise.all([store.before(stage), store.finished(stage)]);
  if (finished.length !== plan.stages[stage].tasks) throw workLost(store.folder);
  await judgeRejected(plan, stage, finished);

  const { states, warnings } = operations.some(({ kind }) => kind === 'learn')
    ? await withWorkspace((workspace) => learnStates(plan, stage, finished, { ...before, steps }, workspace), workers)
    : { states: before.states, warnings: [] };
  const tasks = finished.map(({ attempt, origin, files }) => {
    const written = new Set(files);
    const flags = Array.from({ length: shuffle?.buckets ?? 0 }, (_, bucket) =>
      Number(written.has(TASK_FILES.bucket(bucket))),
    );
    return { attempt, origin, buckets: shuffle?.apart && flags.join('') };
  });
  await store.saveMerged(stage, {
    tasks,
    origins: digest(tasks.map(({ origin }) => origin)),
    states,
    statesKey: digest(states),
    warnings: [...before.warnings, ...warnings],
  });
}
