import { join } from 'node:path';
import { literal, parquetFiles, STAGED_FORMAT } from '../../duckdb/sql';
import type { Workspace } from '../../duckdb/workspace';
import type { Plan, Stage, TableFit } from '../../plan/plan';
import { fitterOf } from '../../plan/step-of';
import { sum } from '../../sum';
import { readShuffle, writeApart, writeShuffle } from '../shuffle/shuffle';
import { shuffleOf } from '../work/staged-rows';
import { TASK_FILES } from '../work/task-result';
import { blamed } from './fuse-kernels';
import { hasTrainingRows, learnPartial } from './learn-partial';
import type { OpenStage } from './open-stage';

interface Written {
  rows: number;
  /** A table expression that reads them again, if there are any. */
  reopen(): Promise<string | undefined>;
}

async function writeRows(
  query: string,
  plan: Plan,
  stage: Stage,
  folder: string,
  workspace: Workspace,
): Promise<Written> {
  const shuffle = shuffleOf(stage, plan);
  if (!shuffle) {
    const file = join(folder, TASK_FILES.rows);
    const rows = await workspace.db.run(`COPY (${query}) TO ${literal(file)} (${STAGED_FORMAT}, ROW_GROUP_SIZE 8192)`);
    return { rows, reopen: async () => parquetFiles([file]) };
  }
  if (stage.shuffle?.apart) {
    const files = [...(await writeApart(query, shuffle, folder, workspace.db)).values()];
    return { rows: sum(files, ({ rows }) => rows), reopen: async () => parquetFiles(files.map(({ file }) => file)) };
  }
  const file = join(folder, TASK_FILES.buckets);
  return {
    rows: await writeShuffle(query, shuffle, file, workspace),
    reopen: async () => (await readShuffle([file], shuffle, [0, shuffle.buckets], workspace)).from,
  };
}

/** Writes a task's rows for later stages, and what it learnt from them. Returns how many rows there were. */
export async function writeStaged(
  query: string,
  plan: Plan,
  stage: Stage,
  open: OpenStage,
  folder: string,
  workspace: Workspace,
): Promise<number> {
  const [{ db }, { rows, reopen }] = [workspace, await writeRows(query, plan, stage, folder, workspace)];
  let written: string | undefined;
  for (const operation of stage.operations) {
    if (operation.kind !== 'learn') continue;
    const file = join(folder, TASK_FILES.learnt(operation.fit));
    const learner = open.learners.get(operation.fit);
    if (learner) await learner.save(file).catch((error) => Promise.reject(blamed(error, operation)));
    else if (rows > 0) {
      written ??= await reopen();
      const values = `SELECT ${operation.reads.join(', ')} FROM ${written}`;
      const fit = open.fits[operation.fit] as TableFit;
      const fitter = fitterOf(fit, open.steps);
      if (!fitter.needsRows || (await hasTrainingRows(fit, values, db)))
        await learnPartial(fit, fitter, values, file, db);
    }
  }
  return rows;
}
