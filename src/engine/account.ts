import { emptyManifest, type Manifest } from '../manifest';
import { inputStage } from '../plan/graph/lines';
import type { Plan } from '../plan/plan';
import type { Span } from '../report/charts';
import { mergeProfiles, type Profile } from '../report/distribution';
import type { Verdict } from './judge';
import { personalDataOf } from './personal-data';
import { rowCounts, talliesOf } from './tallies';
import { taskLabel } from './task/compute-task';
import type { FinishedTask, RunStore } from './work/run-store';

export const VALIDATION_VERSION = 1;

/** What a run's finished tasks did, stage by stage. */
export interface Account {
  stages: FinishedTask[][];
  profile?: Profile;
}

export async function readAccount(store: RunStore): Promise<Account> {
  const account: Account = { stages: [] };
  function takeProfile(task: FinishedTask): void {
    if (task.profile) account.profile = account.profile ? mergeProfiles(account.profile, task.profile) : task.profile;
    task.profile = undefined;
  }
  for (const index of store.plan.stages.keys()) account.stages.push(await store.finished(index, takeProfile));
  return account;
}

/** What tasks have found in files, and planning had not. */
function readingWarnings(plan: Plan, tasks: readonly FinishedTask[]): string[] {
  const found = new Set(tasks.flatMap(({ warnings = [] }) => warnings));
  return [...found].filter((warning) => !plan.warnings.some((known) => known.endsWith(warning))).slice(0, 20);
}

function secondsSpanned(tasks: readonly FinishedTask[]): number {
  const fresh = tasks.filter(({ reused }) => !reused);
  const started = fresh.reduce((first, task) => Math.min(first, task.started), Number.POSITIVE_INFINITY);
  return fresh.reduce((longest, task) => Math.max(longest, task.ended - started), 0) / 1000;
}

/** When each task of this run was at work. */
export function spansOf({ stored, plan }: RunStore, { stages }: Account): Span[] {
  const fresh = stages.map((tasks) => tasks.filter(({ reused }) => !reused));
  // A worker's clock may be behind the server's.
  const start = fresh
    .flat()
    .reduce((first, task) => Math.min(first, task.started), Date.parse(stored.identity.started_at));
  return fresh.flatMap((tasks, stage) =>
    tasks.map(({ task, started, ended }) => {
      return { label: taskLabel(plan, stage, task), stage, from: (started - start) / 1000, to: (ended - start) / 1000 };
    }),
  );
}

/** The manifest so far, with no outputs or checks. */
export function manifestOf({ stored, plan }: RunStore, status: Manifest['status'], { stages }: Account): Manifest {
  const [first, tallies] = [inputStage(plan), talliesOf(plan, stages)];
  const personal = personalDataOf(stages.flat());
  return {
    ...emptyManifest(plan.name, status, stored.identity),
    fingerprint: stored.fingerprint,
    seconds: Math.max(0, Date.now() - Date.parse(stored.identity.started_at)) / 1000,
    partitions: plan.stages[first].tasks,
    partitions_reused: stages[first].filter(({ reused }) => reused).length,
    ...tallies,
    ...personal,
    stages: plan.stages.map(({ label, tasks }, index) => ({
      name: label,
      tasks,
      seconds: secondsSpanned(stages[index]),
    })),
    warnings: [...plan.warnings, ...readingWarnings(plan, stages.flat()), ...tallies.warnings, ...personal.warnings],
  };
}

/** `validation.json`: each check in total and by partition, and what became of each partition's rows. */
export function validationOf(
  plan: Plan,
  { stages }: Account,
  verdicts: readonly Verdict[],
  status: Manifest['status'],
) {
  const last = stages.length - 1;
  const partitions = plan.stages.flatMap(({ tasks, operations }, stage) => {
    const finished = new Map(stages[stage].map((task) => [task.task, task]));
    return Array.from({ length: tasks }, (_, partition) => {
      const task = finished.get(partition);
      const judged = task && stage === last ? verdicts : [];
      return {
        stage,
        partition,
        source: taskLabel(plan, stage, partition),
        status: task ? 'finished' : 'unfinished',
        rows: task && rowCounts([task], [task], operations),
        checks: judged.map(({ name, byTask }) => ({ name, failed_rows: byTask[partition] ?? 0 })),
      };
    });
  });
  const checks = verdicts.map(({ byTask, ...verdict }) => ({
    ...verdict,
    partitions: byTask.map((failed_rows, partition) => ({ partition, failed_rows })),
  }));
  return { format_version: VALIDATION_VERSION, name: plan.name, status, checks, partitions };
}
