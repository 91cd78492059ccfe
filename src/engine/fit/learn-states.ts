import { parquetFiles } from '../../duckdb/sql';
import type { Workspace } from '../../duckdb/workspace';
import type { TableState } from '../../plan/model';
import type { Plan, TableFit } from '../../plan/plan';
import type { FittedStep } from '../../steps/kernel-step';
import type { StepSet } from '../../steps/step';
import { joinPath } from '../../storage/paths';
import { blamed } from '../task/fuse-kernels';
import { stepOf } from '../task/open-stage';
import { localCopies } from '../work/local-copies';
import type { FinishedTask } from '../work/run-store';
import { TASK_FILES } from '../work/task-result';
import { overallStatistic } from './overall-statistics';

/** Local copies of one file of each task that wrote it. */
export function filesNamed(name: string, tasks: readonly FinishedTask[], scratch: string): Promise<string[]> {
  const paths = tasks.filter(({ files }) => files.includes(name)).map(({ folder }) => joinPath(folder, name));
  return localCopies(paths, scratch);
}

function emptyState({ keys, measures }: TableFit): TableState {
  return {
    keys: keys.map(({ name, type }) => ({ name, type })),
    measures: measures.map(({ field, statistic }) => ({ column: field.name, statistic })),
    overall: null,
    groups: [],
  };
}

async function overallState(fit: TableFit, files: string[], { db }: Workspace, warn: (message: string) => void) {
  const overall: (string | null)[] = [];
  for (const measure of fit.measures) {
    overall.push(files.length ? await overallStatistic(measure, fit.selector, parquetFiles(files), db) : null);
    if (overall.at(-1) === null && files.length > 0 && measure.statistic !== 'stddev') {
      warn(`the column "${measure.field.name}" has no value to learn from, and stays as it is.`);
    }
  }
  return { ...emptyState(fit), overall };
}

/** Merges what a stage's tasks learnt for later stages. Returns `states` with that added, and any warnings. */
export async function learnStates(
  plan: Plan,
  stage: number,
  tasks: readonly FinishedTask[],
  known: { states: readonly unknown[]; steps: StepSet },
  workspace: Workspace,
): Promise<{ states: unknown[]; warnings: string[] }> {
  const states: unknown[] = plan.fits.map((_, index) => known.states[index] ?? null);
  const warnings = new Set<string>();
  for (const operation of plan.stages[stage].operations) {
    if (operation.kind !== 'learn') continue;
    const fit = plan.fits[operation.fit];
    const warn = (message: string) => void warnings.add(`In ${fit.label}: ${message}`);
    const files = await filesNamed(TASK_FILES.learnt(operation.fit), tasks, workspace.scratch);
    const learning =
      fit.kind === 'table'
        ? overallState(fit, files, workspace, warn)
        : (stepOf(fit, known.steps) as FittedStep).finish(fit.options, files, { ...workspace, warn });
    states[operation.fit] = await learning.catch((error) => Promise.reject(blamed(error, fit)));
  }
  return { states, warnings: [...warnings] };
}

/** `states` with each group's values added. Tasks applied those as they went, so only the model needs them together. */
export async function withGroupStates(
  plan: Plan,
  stages: readonly FinishedTask[][],
  known: readonly unknown[],
  { db, scratch }: Workspace,
): Promise<unknown[]> {
  const states = [...known];
  for (const [index, { operations }] of plan.stages.entries()) {
    for (const operation of operations) {
      if (operation.kind !== 'statistics') continue;
      const files = await filesNamed(TASK_FILES.groups(operation.fit), stages[index], scratch);
      const [{ json }] = await db.rows<{ json: string | null }>(
        `SELECT to_json(list(cells ORDER BY cells))::VARCHAR AS json FROM ${parquetFiles(files)}`,
      );
      const state = states[operation.fit] ?? emptyState(plan.fits[operation.fit] as TableFit);
      states[operation.fit] = { ...state, groups: JSON.parse(json ?? '[]') };
    }
  }
  return states;
}
