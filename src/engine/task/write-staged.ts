import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { literal, parquetFiles, STAGED_FORMAT } from '../../duckdb/sql';
import type { Stage, TableFit } from '../../plan/plan';
import { fitterOf } from '../../plan/step-of';
import { TASK_FILES } from '../work/task-result';
import { blamed } from './fuse-kernels';
import { learnPartial } from './learn-partial';
import type { OpenStage } from './open-stage';

/** Writes a task's rows for the next stage, and what it learnt from them. Returns how many rows there were. */
export async function writeStaged(query: string, stage: Stage, open: OpenStage, folder: string): Promise<number> {
  const { db } = open;
  let rows: number;
  if (stage.shuffle) {
    const { keys, buckets } = stage.shuffle;
    const bucketed = `SELECT *, hash(${keys.join(', ') || 0}) % ${buckets} AS bucket FROM (${query})`;
    // With all of them open at once, each bucket gets one file.
    await db.run(`SET partitioned_write_max_open_files = ${buckets}`);
    const layout = "PARTITION_BY (bucket), FILE_EXTENSION 'stage', OVERWRITE_OR_IGNORE";
    rows = await db.run(`COPY (${bucketed}) TO ${literal(folder)} (${STAGED_FORMAT}, ${layout})`);
  } else {
    rows = await db.run(
      `COPY (${query}) TO ${literal(join(folder, TASK_FILES.rows))} (${STAGED_FORMAT}, ROW_GROUP_SIZE 8192)`,
    );
  }

  const written = (await readdir(folder, { recursive: true })).filter((name) => name.endsWith('.stage'));
  for (const operation of stage.operations) {
    if (operation.kind !== 'learn') continue;
    const file = join(folder, TASK_FILES.learnt(operation.fit));
    const learner = open.learners.get(operation.fit);
    if (learner) await learner.save(file).catch((error) => Promise.reject(blamed(error, operation)));
    else if (rows > 0) {
      const values = `SELECT ${operation.reads.join(', ')} FROM ${parquetFiles(written.map((name) => join(folder, name)))}`;
      const fit = open.fits[operation.fit] as TableFit;
      await learnPartial(fit, fitterOf(fit, open.steps), values, file, db);
    }
  }
  return rows;
}
