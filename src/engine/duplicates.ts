import type { Database } from '../duckdb/database';
import type { Place } from '../formats/input';
import { isLocated } from '../plan/graph/lines';
import type { Plan } from '../plan/plan';
import { mergeEach, ROW_NUMBER } from '../steps/parts';
import type { PartsOf } from './spread/spread-merge';
import { firstLocations, firstPlaces, LOCATION } from './task/places';
import type { FinishedTask } from './work/run-store';
import { TASK_FILES } from './work/task-result';

/** The rows that fail a check. */
export interface Failing {
  /** How many there are in each task of the last stage. */
  byTask: number[];
  /** Where the first ones came from. */
  examples: Place[];
}

/** The name under which a run stores the result of `findDuplicates`. */
export const DUPLICATES = 'duplicates';

/** For each `unique` check, the rows whose key an earlier row has. Other checks get null. */
export function findDuplicates(plan: Plan, tasks: readonly FinishedTask[], partsOf: PartsOf, db: Database) {
  return mergeEach(plan.checks, async ({ unique }, index): Promise<Failing | null> => {
    if (!unique) return null;
    const [parts, keys] = [partsOf(TASK_FILES.unique(index), tasks), unique.join(', ')];
    const firsts = await parts.byKeys(
      (rows) => `SELECT ${keys}, (${ROW_NUMBER} >> 32)::INTEGER AS task FROM ${rows}`,
      unique,
      (rows) =>
        `SELECT task, count(*) AS n FROM (SELECT min(task) AS task FROM ${rows} GROUP BY ${keys}) GROUP BY task`,
    );
    const byTask = tasks.map(({ rows }) => rows.kept);
    const counts = await db.rows<{ task: number; n: number }>(`SELECT task, n::DOUBLE AS n FROM ${firsts}`);
    for (const { task, n } of counts) byTask[task] -= n;
    if (!isLocated(plan) || byTask.every((rows) => rows === 0)) return { byTask, examples: [] };

    const later = await parts.byKeys(
      (rows) => `SELECT ${keys}, ${LOCATION} FROM ${rows}`,
      unique,
      (rows) =>
        firstLocations(`FROM ${rows} QUALIFY row_number() OVER (PARTITION BY ${keys} ORDER BY ${LOCATION}) > 1`),
    );
    return { byTask, examples: await firstPlaces(`FROM ${later}`, db) };
  });
}
