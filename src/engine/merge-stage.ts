import { type Workspace, withWorkspace } from '../duckdb/workspace';
import type { StepSet } from '../steps/step';
import { ChoreStore } from './chores/chore-store';
import { DUPLICATES, findDuplicates } from './duplicates';
import { learnStates } from './fit/learn-states';
import { judgeRejected } from './judge';
import type { Waiting } from './protocol';
import { type PartsOf, spreadMerge } from './spread/spread-merge';
import { digest } from './work/digest';
import { type RunStore, workLost } from './work/run-store';
import { TASK_FILES } from './work/task-result';

/**
 * Ends a stage: fixes which attempts count, and merges what they learnt. Of the last stage, it finds the duplicates for
 * the commit to judge. It may instead give a job for the workers, after which it must be called again.
 */
export async function mergeStage(
  store: RunStore,
  { stage, jobs = 0 }: { stage: number; jobs?: number },
  { steps, workers }: { steps: StepSet; workers: number },
): Promise<Waiting | undefined> {
  const { plan } = store;
  const { shuffle, operations } = plan.stages[stage];
  const [before, finished] = await Promise.all([store.before(stage), store.finished(stage)]);
  if (finished.length !== plan.stages[stage].tasks) throw workLost(store.folder);
  await judgeRejected(plan, stage, finished);

  const spread = <T>(merge: (partsOf: PartsOf, workspace: Workspace) => Promise<T>) =>
    withWorkspace((workspace) => {
      const call = { stage, finished: jobs, scratch: workspace.scratch };
      return spreadMerge(store, call, (partsOf) => merge(partsOf, workspace));
    }, workers);
  if (stage === plan.stages.length - 1) {
    const found = await spread((partsOf, { db }) => findDuplicates(plan, finished, partsOf, db));
    if ('job' in found) return found;
    await new ChoreStore(store).once(DUPLICATES, async () => found.result);
    return undefined;
  }

  const learnt = operations.some(({ kind }) => kind === 'learn')
    ? await spread((partsOf, workspace) => learnStates(plan, stage, finished, { ...before, steps, partsOf }, workspace))
    : { result: { states: before.states, warnings: [] } };
  if ('job' in learnt) return learnt;
  const { states, warnings } = learnt.result;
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
  return undefined;
}
