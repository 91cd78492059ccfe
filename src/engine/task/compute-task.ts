import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { QueryError } from '../../duckdb/database';
import { literal, STAGED_FORMAT } from '../../duckdb/sql';
import type { Workspace } from '../../duckdb/workspace';
import { DataError } from '../../errors';
import { placeText } from '../../formats/input';
import { isByPartition, tableBehind, tableReadBy } from '../../plan/graph/lines';
import { type Edge, type Operation, type Plan, POSITION } from '../../plan/plan';
import type { StagedTable } from '../shuffle/shuffle';
import type { StagedRows } from '../work/staged-rows';
import { TASK_FILES, type TaskResult } from '../work/task-result';
import { blameFailure } from './blame-failure';
import { openStage, type StageResources } from './open-stage';
import type { OtherRows } from './query-context';
import { StageQuery } from './stage-query';
import { locateRow, readInput, readStaged, stagedQuery } from './task-input';
import { type FinalRows, writeFinal } from './write-final';
import { writeStaged } from './write-staged';

export interface Task extends Omit<StageResources, 'fits' | 'otherOf'> {
  plan: Plan;
  stage: number;
  task: number;
  /** What it reads from other stages. */
  staged: ReadonlyMap<Edge, StagedRows>;
  /** An empty local folder to write into. */
  folder: string;
}

/** A task as people know it: by its input's name until a shuffle has mixed the rows. */
export function taskLabel(plan: Plan, stage: number, task: number): string {
  return isByPartition(plan, stage) ? tableBehind(plan, stage).input.partitions[task].label : `bucket ${task}`;
}

/** Names the row of a stage that has a position. */
const placeIn = (plan: Plan, stage: number, workspace: Workspace) => async (position: number) => {
  const place = await locateRow(tableBehind(plan, stage), position, workspace);
  return place ? placeText(place) : 'a row that is no longer in the input';
};

/** A task's own rows, and those that its operations look into. */
async function openInputs({ plan, stage, task, staged }: Task, workspace: Workspace) {
  const { input, takes, operations } = plan.stages[stage];
  const tables: StagedTable[] = [];
  async function fetch(edge: Edge): Promise<StagedTable> {
    tables.push((await staged.get(edge)?.open(workspace)) ?? {});
    return tables[tables.length - 1];
  }
  const others = new Map<Edge | undefined, OtherRows>();
  for (const { other } of operations) {
    if (!other) continue;
    others.set(other, {
      query: stagedQuery(await fetch(other), other.reads, plan),
      placeOf: placeIn(plan, other.stage, workspace),
    });
  }
  return {
    input:
      'stage' in input
        ? await readStaged(plan, input, takes, await fetch(input), workspace)
        : await readInput(tableBehind(plan, stage), takes, task, workspace),
    otherOf: ({ other }: Operation) => others.get(other) as OtherRows,
    tables,
  };
}

/** Takes one partition through one stage. */
export async function computeTask(
  work: Task,
  workspace: Workspace,
): Promise<Omit<TaskResult, 'origin' | 'started' | 'ended' | 'files'>> {
  const { plan, stage: index, task, folder, steps, states, threads } = work;
  const [stage, label] = [plan.stages[index], taskLabel(plan, index, task)];
  const { operations } = stage;
  const { input, otherOf, tables } = await openInputs(work, workspace);
  const open = await openStage(operations, { steps, states, threads, otherOf, fits: plan.fits }, workspace);
  open.learnt = async (fit, table) => {
    const file = literal(join(folder, TASK_FILES.groups(fit)));
    const cells = `SELECT list_value(UNPACK(COLUMNS(*)::VARCHAR)) AS cells FROM ${table}`;
    await open.db.run(`COPY (${cells}) TO ${file} (${STAGED_FORMAT})`);
  };

  const builder = new StageQuery(input, open);
  let written: Partial<FinalRows> & Pick<FinalRows, 'kept'>;
  try {
    const query = await builder.build(operations, stage.gives, true);
    written =
      index === plan.stages.length - 1
        ? await writeFinal(query, plan, open.functions, folder, workspace)
        : { kept: await writeStaged(query, plan, stage, open, folder, workspace) };
  } catch (error) {
    if (open.functions.error || !(error instanceof QueryError)) throw open.functions.error ?? error;
    for (const table of tables) table.diagnose?.();
    await input.diagnose();
    if (error.retryable) throw error;
    const table = tableReadBy(plan, index);
    const source = table ? await readInput(table, [...stage.takes, POSITION.id], task, workspace) : input;
    const [placeOf, isMixed] = [placeIn(plan, index, workspace), !isByPartition(plan, index)];
    throw await blameFailure(error, { label, operations, source, placeOf, isMixed }, open);
  }
  await builder.finish();

  const { kept, refused = [], ...final } = written;
  const { left = input.rows, tallies } = builder.ledger.close(operations, input.rows) ?? {};
  if (kept !== left || !tallies) {
    throw new DataError(
      'rows_lost',
      `${label} should hold ${left} rows but gave ${kept}. Did it change while it was read?`,
    );
  }
  const rejected = [...input.rejected, ...refused].map((rejection) => `${JSON.stringify(rejection)}\n`);
  if (rejected.length > 0) await writeFile(join(folder, TASK_FILES.rejected), rejected.join(''));
  const rows = { unreadable: input.rejected.length, taken: input.rows, kept, refused: refused.length };
  return { rows, tallies, findings: open.findings, warnings: input.warnings, ...final };
}
