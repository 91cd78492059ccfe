import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { QueryError } from '../../duckdb/database';
import { literal, STAGED_FORMAT } from '../../duckdb/sql';
import type { Workspace } from '../../duckdb/workspace';
import { DataError } from '../../errors';
import type { Plan } from '../../plan/plan';
import { TASK_FILES, type TaskResult } from '../work/task-result';
import { blameFailure } from './blame-failure';
import { openStage, type StageResources } from './open-stage';
import { StageQuery } from './stage-query';
import { readInput, readStaged } from './task-input';
import { type FinalRows, writeFinal } from './write-final';
import { writeStaged } from './write-staged';

export interface Task extends Omit<StageResources, 'fits'> {
  plan: Plan;
  stage: number;
  task: number;
  /** After the first stage, the files to read. */
  files: string[];
  /** An empty local folder to write into. */
  folder: string;
}

/** A task as people know it: by its input's name until a shuffle has mixed the rows. */
export function taskLabel(plan: Plan, stage: number, task: number): string {
  const shuffled = plan.stages.slice(0, stage).some(({ shuffle }) => shuffle);
  return shuffled ? `bucket ${task}` : plan.input.partitions[task].label;
}

/** Takes one partition through one stage. */
export async function computeTask(
  { plan, stage: index, task, files, folder, ...resources }: Task,
  workspace: Workspace,
): Promise<Omit<TaskResult, 'origin' | 'started' | 'ended' | 'files'>> {
  const stage = plan.stages[index];
  const place = taskLabel(plan, index, task);
  const input = await (index === 0 ? readInput(plan, task, workspace) : readStaged(plan, index, files, workspace));
  const open = await openStage(stage.operations, { ...resources, fits: plan.fits }, workspace);
  open.learnt = async (fit, table) => {
    const file = literal(join(folder, TASK_FILES.groups(fit)));
    const cells = `SELECT list_value(UNPACK(COLUMNS(*)::VARCHAR)) AS cells FROM ${table}`;
    await open.db.run(`COPY (${cells}) TO ${file} (${STAGED_FORMAT})`);
  };

  let written: Partial<FinalRows> & Pick<FinalRows, 'kept'>;
  try {
    const query = await new StageQuery(input, open).build(stage.operations, stage.gives);
    written =
      index === plan.stages.length - 1
        ? await writeFinal(query, plan, open.functions, folder, workspace)
        : { kept: await writeStaged(query, stage, open, folder) };
  } catch (error) {
    if (error instanceof QueryError && !open.functions.error) await input.diagnose();
    throw await blameFailure(error, place, input, stage.operations, open);
  }

  const { kept, refused = [], ...final } = written;
  const filters = stage.operations.some(({ kind }) => kind === 'filter');
  if (filters ? kept > input.rows : kept !== input.rows) {
    throw new DataError(
      'rows_lost',
      `${place} should hold ${input.rows} rows but gave ${kept}. Did it change while it was read?`,
    );
  }
  const rejected = [...input.rejected, ...refused].map((rejection) => `${JSON.stringify(rejection)}\n`);
  if (rejected.length > 0) await writeFile(join(folder, TASK_FILES.rejected), rejected.join(''));
  const rows = { unreadable: input.rejected.length, taken: input.rows, kept, refused: refused.length };
  return { rows, findings: open.findings, ...final };
}
