import { join } from 'node:path';
import { noRows, parquetFiles } from '../../duckdb/sql';
import type { Workspace } from '../../duckdb/workspace';
import { DataError } from '../../errors';
import type { KernelFit, Plan, TableFit } from '../../plan/plan';
import { fitterOf, kernelStepOf } from '../../plan/step-of';
import type { Fitter, MergeContext } from '../../steps/fitter';
import type { FittedStep } from '../../steps/kernel-step';
import { mergeEach, type Parts, Pending } from '../../steps/parts';
import { emptyStatistics } from '../../steps/statistics/statistics-fit';
import type { Statistics } from '../../steps/statistics/statistics-sql';
import type { StepSet } from '../../steps/step';
import { localParts } from '../spread/local-parts';
import { type PartsOf, partsHere } from '../spread/spread-merge';
import { blamed } from '../task/fuse-kernels';
import { learnPartial } from '../task/learn-partial';
import type { FinishedTask } from '../work/run-store';
import { TASK_FILES } from '../work/task-result';

/** With no rows at all there is nothing to warn of, and the fit merges the aggregate of an empty table. */
async function mergeTable(
  fit: TableFit,
  fitter: Fitter,
  parts: Parts | undefined,
  nothing: string,
  context: MergeContext,
) {
  if (parts) return fitter.merge(fit, parts, context);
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
  return fitter.merge(fit, localParts({ files: [file], first: 0 }, 0, context.scratch), { ...context, warn() {} });
}

/** Merges what a stage's tasks learnt for later stages. Returns `states` with that added, and any warnings. */
export async function learnStates(
  plan: Plan,
  stage: number,
  tasks: readonly FinishedTask[],
  known: { states: readonly unknown[]; steps: StepSet; partsOf: PartsOf },
  workspace: Workspace,
): Promise<{ states: unknown[]; warnings: string[] }> {
  const states: unknown[] = plan.fits.map((_, index) => known.states[index] ?? null);
  const warnings = new Set<string>();
  const learning = plan.stages[stage].operations.filter((operation) => operation.kind === 'learn');
  await mergeEach(learning, async (operation) => {
    const [fit, name] = [plan.fits[operation.fit], TASK_FILES.learnt(operation.fit)];
    const context = { ...workspace, warn: (message: string) => void warnings.add(`In ${fit.label}: ${message}`) };
    const fitter = fit.kind === 'table' ? fitterOf(fit, known.steps) : undefined;
    // Release 1 left it to the merge to pick out the training rows.
    const parts = known.partsOf(name, tasks, fitter && !fitter.aggregate ? fit.selector : undefined);
    const found = tasks.some(({ files }) => files.includes(name)) ? parts : undefined;
    const merging = fitter
      ? mergeTable(fit as TableFit, fitter, found, noRows(operation.reads, plan.types), context)
      : (kernelStepOf(fit as KernelFit, known.steps) as FittedStep).finish((fit as KernelFit).options, parts, context);
    states[operation.fit] = await merging.catch((error) =>
      Promise.reject(error instanceof Pending ? error : blamed(error, fit)),
    );
  });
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
      const files = await partsHere(scratch)(TASK_FILES.groups(operation.fit), stages[index]).files();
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
