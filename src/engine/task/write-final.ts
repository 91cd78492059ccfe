import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { Database } from '../../duckdb/database';
import { identifier, literal, STAGED_FORMAT, tableName } from '../../duckdb/sql';
import type { Workspace } from '../../duckdb/workspace';
import type { Place, Rejection } from '../../formats/input';
import { firstWritten, type Part } from '../../formats/output';
import { writeParts } from '../../formats/write/write-parts';
import { isLocated } from '../../plan/graph/lines';
import type { CheckPlan, Plan } from '../../plan/plan';
import type { ScalarFunctions } from '../bridge/scalar-functions';
import { type Findings, TASK_FILES, type TaskResult } from '../work/task-result';
import { firstPlaces, LOCATION, placesOf } from './places';
import { Profiler } from './profiler';
import { scanUnmasked } from './scan-unmasked';

export interface FinalRows
  extends Required<Pick<TaskResult, 'failures' | 'examples' | 'parts' | 'profile' | 'unmasked'>> {
  kept: number;
  refused: Rejection[];
}

async function countFailures(table: string, checks: readonly CheckPlan[], db: Database): Promise<number[]> {
  const counts = checks.map(({ failed }) => (failed ? `count(*) FILTER (WHERE ${failed})::DOUBLE` : '0::DOUBLE'));
  const [{ failures }] = await db.rows<{ failures: number[] }>(
    `SELECT [${counts.join(', ')}] AS failures, count(*) FROM ${table}`,
  );
  return failures;
}

async function listRefused(table: string, rejecting: readonly CheckPlan[], db: Database): Promise<Rejection[]> {
  if (rejecting.length === 0) return [];
  const first = `CASE ${rejecting.map(({ failed, name }) => `WHEN ${failed} THEN ${literal(name)}`).join(' ')} END`;
  const rows = `SELECT *, ${first} AS "check" FROM ${table} WHERE "check" IS NOT NULL`;
  return placesOf<Rejection>(rows, db, `'failed_check' AS reason, "check"`);
}

/** Applies the checks to the rows that the last step left, and writes each output's parts. */
export async function writeFinal(
  query: string,
  { checks, sinks, profile, stages, scans = [] }: Plan,
  functions: ScalarFunctions,
  folder: string,
  workspace: Workspace,
): Promise<FinalRows> {
  const { db } = workspace;
  let [rows, failures, refused] = [query, checks.map(() => 0), [] as Rejection[]];
  let kept: number | undefined;
  const examples: Place[][] = checks.map(() => []);
  const located = isLocated({ stages });

  // The steps run once: straight into the one output, or else into a table that is then read several times.
  if (sinks.length > 1 || sinks[0].where || checks.some(({ failed, unique }) => failed || unique)) {
    const table = tableName();
    await db.run(`CREATE TEMP TABLE ${table} AS ${query}`);
    [{ kept }] = await db.rows<{ kept: number }>(`SELECT count(*)::DOUBLE AS kept FROM ${table}`);
    failures = await countFailures(table, checks, db);
    for (const [index, { failed, unique }] of checks.entries()) {
      if (located && failures[index] > 0) examples[index] = await firstPlaces(`FROM ${table} WHERE ${failed}`, db);
      if (!unique) continue;
      const keys = `SELECT ${[...unique, ...(located ? [LOCATION] : [])].join(', ')} FROM ${table}`;
      await db.run(`COPY (${keys}) TO ${literal(join(folder, TASK_FILES.unique(index)))} (${STAGED_FORMAT})`);
    }
    const rejecting = checks.filter((check) => check.on_fail === 'reject');
    refused = await listRefused(table, rejecting, db);
    rows = `SELECT * FROM ${table} WHERE NOT (${rejecting.map(({ failed }) => failed).join(' OR ') || 'false'})`;
  }

  const profiler = new Profiler(profile);
  const unmasked: Findings = Object.create(null);
  const scanned = await scanUnmasked(rows, scans, functions, unmasked);
  const parts: Part[][] = [];
  for (const [index, { output, fields, where }] of sinks.entries()) {
    const target = join(folder, TASK_FILES.output(index));
    await mkdir(target);
    const chosen = (query: string) => (where ? `SELECT * FROM (${query}) WHERE ${where}` : query);
    // Several outputs share one profile, of the rows that they choose from.
    const from =
      index > 0
        ? chosen(rows)
        : sinks.length > 1
          ? chosen(profiler.watch(scanned, functions))
          : profiler.watch(chosen(scanned), functions);
    const columns = fields.map(({ id, name }) => `${id} AS ${identifier(name)}`).join(', ');
    parts.push(await writeParts(firstWritten(output), `SELECT ${columns} FROM (${from})`, target, workspace));
  }
  kept ??= parts[0].reduce((sum, part) => sum + part.rows, 0);
  return { kept, refused, failures, examples, parts, unmasked, profile: profiler.finish() };
}
