import { join } from 'node:path';
import { noRows, parquetFiles } from '../../duckdb/sql';
import type { Workspace } from '../../duckdb/workspace';
import { DataError } from '../../errors';
import type { Plan, TableFit } from '../../plan/plan';
import { fitterOf, kernelStepOf } from '../../plan/step-of';
import type { Fitter, MergeContext } from '../../steps/fitter';
import type { FittedStep } from '../../steps/kernel-step';
import { emptyStatistics } from '../../steps/statistics/statistics-fit';
import type { Statistics } from '../../steps/statistics/statistics-sql';
import type { StepSet } from '../../steps/step';
import { joinPath } from '../../storage/paths';
import { blamed } from '../task/fuse-kernels';
import { learnPartial, partialsOf } from '../task/learn-partial';
import { localCopies } from '../work/local-copies';
import type { FinishedTask } from '../work/run-store';
import { TASK_FILES } from '../work/task-result';

/** Local copies of one file of each task that wrote it. */
export function filesNamed(name: string, tasks: readonly FinishedTask[], scratch: string): Promise<string[]> {
  const paths = tasks.filter(({ files }) => files.includes(name)).map(({ folder }) => joinPath(folder, name));
  return localCopies(paths, scratch);
}

/** With no rows at all there is nothing to warn of, and the fit merges the aggregate of an empty table. */
async function mergeTable(fit: TableFit, fitter: Fitter, files: string[], nothing: string, context: MergeContext) {
  if (files.length > 0) return fitter.merge(fit, partialsOf(fit, fitter, files), context);
  if (fitter.needsRows) {
    const advice = fit.selector
      ? 'The first split is empty: give it more weight, or give the run more rows'
      : 'Give the run some rows';
    throw new DataError(
      'no_training_rows',
      `there are no training rows to learn from. ${advice}, or apply an earlier fit with --model.`,
    );
  }
  const file = join(context.scratch, 'nothing');
  await learnPartial(fit, fitter, nothing, file, context.db);
  return fitter.merge(fit, partialsOf(fit, fitter, [file]), { ...context, warn() {} });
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
    const context = { ...workspace, warn };
    const learning =
      fit.kind === 'table'
        ? mergeTable(fit, fitterOf(fit, known.steps), files, noRows(operation.reads, plan.types), context)
        : (kernelStepOf(fit, known.steps) as FittedStep).finish(fit.options, files, context);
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
      const state =
        states[operation.fit] ?? emptyStatistics((plan.fits[operation.fit] as TableFit).params as Statistics);
      states[operation.fit] = { ...state, groups: JSON.parse(json ?? '[]') };
    }
  }
  return states;
}

/** What `model.json` keeps of these states. */
export function keptStates({ fits }: Plan, states: readonly unknown[], steps: StepSet): unknown[] {
  return fits.map(
    (fit, index) =>
      (states[index] != null && fit.kind === 'table' && fitterOf(fit, steps).keep?.(states[index])) || states[index],
  );
}
