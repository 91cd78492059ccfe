import { join } from 'node:path';
import { type Column, INTERNAL_PREFIX } from '../../columns';
import { literal, noRows, STAGED_FORMAT } from '../../duckdb/sql';
import type { Workspace } from '../../duckdb/workspace';
import { inParallel } from '../../storage/in-parallel';
import { joinPath } from '../../storage/paths';
import { ChoreStore, type Done } from '../chores/chore-store';
import { readShuffle, writeShuffle } from '../shuffle/shuffle';
import type { RunStore } from '../work/run-store';
import { type Share, tableOf } from './local-parts';

/** What the queries of a request read from. */
export const ROWS = `${INTERNAL_PREFIX}rows`;

/** A call of `inShares` or `byKeys`. Its `name` is also that of its files. */
export interface Request {
  name: string;
  query: string;
  gathered?: { keys: readonly string[]; query: string };
}

/** What a merge asked of one set of parts. There are as many buckets as shares. */
export interface Asked {
  shares: Share[];
  requests: Request[];
}

/** All that a merge asked for at once. Its first round has a chore for each share, and its second one for each bucket. */
export interface SpreadJob {
  name: string;
  asked: Asked[];
}

/** By request, the columns of what a share has shuffled. */
type Shuffled = Record<string, Column[]>;

const choreName = (job: SpreadJob, round: number, asked: Asked, index: number) =>
  `${job.name}-${round}-${job.asked.indexOf(asked)}-${index}`;

function choresOf({ asked }: SpreadJob, round: number): [Asked, number][] {
  const due = asked.filter(({ requests }) => round === 0 || requests.some(({ gathered }) => gathered));
  return due.flatMap((each) => each.shares.map((_, index): [Asked, number] => [each, index]));
}

export const roundsOf = (job: SpreadJob): number[] => [0, 1].map((round) => choresOf(job, round).length);

function allDone(store: RunStore, job: SpreadJob, round: number, asked: Asked): Promise<Done<Shuffled>[]> {
  return inParallel(asked.shares, (_, index) => new ChoreStore(store).get(choreName(job, round, asked, index)));
}

/** The Parquet files with a finished request's results. */
export async function resultsOf(store: RunStore, job: SpreadJob, asked: Asked, request: Request): Promise<string[]> {
  const done = await allDone(store, job, request.gathered ? 1 : 0, asked);
  return done.map(({ folder }) => joinPath(folder, request.name));
}

const over = (rows: string, query: string) => `WITH ${ROWS} AS NOT MATERIALIZED ${rows} SELECT * FROM (${query})`;

const save = (query: string, file: string, { db }: Workspace) =>
  db.run(`COPY (${query}) TO ${literal(file)} (${STAGED_FORMAT})`);

async function readShare({ shares, requests }: Asked, index: number, folder: string, workspace: Workspace) {
  const [rows, shuffled] = [await tableOf(shares[index], workspace.scratch), {} as Shuffled];
  for (const { name, query, gathered } of requests) {
    const [sql, file] = [over(rows, query), join(folder, name)];
    if (gathered) {
      shuffled[name] = await workspace.db.describe(sql);
      await writeShuffle(
        sql,
        { columns: shuffled[name], keys: gathered.keys, buckets: shares.length },
        file,
        workspace,
      );
    } else await save(sql, file, workspace);
  }
  return shuffled;
}

async function readBucket(asked: Asked, bucket: number, from: Done<Shuffled>[], folder: string, workspace: Workspace) {
  for (const { name, gathered } of asked.requests) {
    if (!gathered) continue;
    const [columns, files] = [from[0].result[name], from.map((done) => joinPath(done.folder, name))];
    const shuffle = { columns, keys: gathered.keys, buckets: from.length };
    const table = await readShuffle(files, shuffle, [bucket, bucket + 1], workspace);
    const types = Object.fromEntries(columns.map(({ name, type }) => [name, type]));
    const rows = table.from ? `SELECT * FROM ${table.from}` : noRows(Object.keys(types), types);
    await save(over(`(${rows})`, gathered.query), join(folder, name), workspace).catch((error) => {
      table.diagnose?.();
      throw error;
    });
  }
  return {};
}

export async function runSpreadChore(store: RunStore, name: string, round: number, chore: number): Promise<void> {
  const chores = new ChoreStore(store);
  const job = await chores.get<SpreadJob>(name);
  const [asked, index] = choresOf(job, round)[chore];
  await chores.do(choreName(job, round, asked, index), async (folder, workspace) =>
    round === 0
      ? readShare(asked, index, folder, workspace)
      : readBucket(asked, index, await allDone(store, job, 0, asked), folder, workspace),
  );
}
