import { AtlasError } from '../errors';
import { loadSteps } from '../steps/custom/load-steps';
import { prepareChores, runChore } from './chores/chores';
import { hidingTargets } from './commit/hide-targets';
import { abandonRun, commitRun, tidyRun } from './end-run';
import { mergeStage } from './merge-stage';
import { planRun } from './plan-run';
import type { Activities, EngineOptions, StageReceipts } from './protocol';
import { runTask } from './run-task';
import { runSpreadChore } from './spread/spread-job';
import { RunStore, workLost } from './work/run-store';
import { removeRun } from './work/work-folder';

/**
 * Does some work in a run's folder. If the run ended meanwhile, whatever the work wrote there is removed again, and the
 * work is lost, unless it `outlasts` the folder: once a commit has landed, any other run may clear the folder away.
 */
async function inRun<T>(run: string, work: (store: RunStore) => Promise<T>, outlasts = false): Promise<T> {
  const store = await RunStore.open(run);
  const outputs = store.plan.sinks.map(({ output }) => output);
  const [outcome] = await Promise.allSettled([hidingTargets(outputs, work(store))]);
  if (!(await store.isPresent().catch(() => true))) {
    await removeRun(run).catch(() => {});
    if (!outlasts || outcome.status === 'rejected') throw workLost(run);
  }
  if (outcome.status === 'rejected') throw outcome.reason;
  return outcome.value;
}

/** The work of a run, done in this process. */
export function createEngine(options: EngineOptions): Activities {
  const resources = async () => ({ steps: await loadSteps(options.plugins), workers: options.workers });

  function withReceipts<T>(call: StageReceipts, work: (store: RunStore) => Promise<T>, outlasts = false): Promise<T> {
    const recorded = (store: RunStore) => store.record(call.stage, call.receipts).then(() => work(store));
    return inRun(call.run, recorded, outlasts);
  }

  return {
    plan: (call) => planRun(call, options),
    runTask: (call) => inRun(call.run, async (store) => runTask(store, call, await resources())),
    record: (call) => withReceipts(call, async () => {}),
    merge: (call) => withReceipts(call, async (store) => mergeStage(store, call, await resources())),
    prepare: (call) => withReceipts(call, prepareChores),
    runChore: ({ run, round, chore, job }) =>
      inRun(run, (store) => (job ? runSpreadChore(store, job, round, chore) : runChore(store, round, chore))),
    commit: (call) => withReceipts(call, async (store) => commitRun(store, await resources()), true),
    tidy: ({ run }) =>
      RunStore.open(run).then(tidyRun, (error) =>
        error instanceof AtlasError && error.code === 'work_lost' ? removeRun(run) : Promise.reject(error),
      ),
    async abandon(call) {
      const store = await RunStore.open(call.run);
      await store.record(call.stage, call.receipts);
      return abandonRun(store, call);
    },
  };
}
