import { mkdtemp, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { Database } from '../../duckdb/database';
import { literal, parquetFiles, STAGED_FORMAT } from '../../duckdb/sql';
import type { Stage, TableFit } from '../../plan/plan';
import { fitterOf } from '../../plan/step-of';
import { packBuckets } from '../work/shuffle-file';
import { TASK_FILES } from '../work/task-result';
import { blamed } from './fuse-kernels';
import { hasTrainingRows, learnPartial } from './learn-partial';
import type { OpenStage } from './open-stage';

/** Rows that are dealt out go in runs of this many. */
const DEALT = 64;

/** Writes Parquet files into `folder`, and returns how many rows they hold. */
async function writeRows(query: string, { shuffle }: Stage, folder: string, db: Database): Promise<number> {
  if (!shuffle) {
    return db.run(
      `COPY (${query}) TO ${literal(join(folder, TASK_FILES.rows))} (${STAGED_FORMAT}, ROW_GROUP_SIZE 8192)`,
    );
  }
  const { keys, buckets } = shuffle;
  const number = keys.length > 0 ? `hash(${keys.join(', ')})` : `(row_number() OVER () // ${DEALT})`;
  // With all of them open at once, each bucket gets one file.
  await db.run(`SET partitioned_write_max_open_files = ${buckets}`);
  const layout = "PARTITION_BY (bucket), FILE_EXTENSION 'stage', OVERWRITE_OR_IGNORE";
  const bucketed = `SELECT *, ${number} % ${buckets} AS bucket FROM (${query})`;
  return db.run(`COPY (${bucketed}) TO ${literal(folder)} (${STAGED_FORMAT}, ${layout})`);
}

/** Writes a task's rows for later stages, and what it learnt from them. Returns how many rows there were. */
export async function writeStaged(
  query: string,
  stage: Stage,
  open: OpenStage,
  folder: string,
  scratch: string,
): Promise<number> {
  const [{ db }, { shuffle }] = [open, stage];
  const isPacked = shuffle && !shuffle.apart;
  const target = isPacked ? await mkdtemp(join(scratch, 'buckets-')) : folder;
  const rows = await writeRows(query, stage, target, db);
  if (isPacked) await packBuckets(target, shuffle.buckets, join(folder, TASK_FILES.buckets));

  const written = (await readdir(target, { recursive: true })).filter((name) => name.endsWith('.stage'));
  for (const operation of stage.operations) {
    if (operation.kind !== 'learn') continue;
    const file = join(folder, TASK_FILES.learnt(operation.fit));
    const learner = open.learners.get(operation.fit);
    if (learner) await learner.save(file).catch((error) => Promise.reject(blamed(error, operation)));
    else if (rows > 0) {
      const values = `SELECT ${operation.reads.join(', ')} FROM ${parquetFiles(written.map((name) => join(target, name)))}`;
      const fit = open.fits[operation.fit] as TableFit;
      const fitter = fitterOf(fit, open.steps);
      if (!fitter.needsRows || (await hasTrainingRows(fit, values, db)))
        await learnPartial(fit, fitter, values, file, db);
    }
  }
  return rows;
}
