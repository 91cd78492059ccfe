import { mkdir, readdir, rmdir, stat, writeFile } from 'node:fs/promises';
import { basename } from 'node:path';
import { SpecError } from '../../errors';
import type { RunIdentity } from '../../manifest';
import { outputsOf, type Spec } from '../../spec/spec-schema';
import { isS3, isWithin, joinPath, parentPath } from '../../storage/paths';
import { makePrivateFolder } from '../../storage/private-folder';
import { readIfPresent, storageFor } from '../../storage/storage-for';
import { digest } from './digest';

/*
 * .atlas-work/JOB/              one for each pair of input and outputs
 *   done/KEY                    where a finished task's files are, for a rerun to copy
 *   TIME-RUN_ID/                one for each run, and no other run reads it but to copy
 */
const ROOT = '.atlas-work';
const RUN_NAME = /^\d{14}-/;
const FAILED = 'failed';
const EXPIRY_DAYS = 7;

const stamp = (time: Date) => time.toISOString().replace(/\D/g, '').slice(0, 14);

const safeName = (runId: string) => runId.replace(/[^\w-]/g, '');

export const isFolderOf = (name: string, runId: string): boolean => name.replace(RUN_NAME, '') === safeName(runId);

/** By default it is beside the output, so that every worker can reach it and committing moves no bytes. */
export function runFolder(spec: Spec, { run_id, started_at }: RunIdentity): string {
  const paths = outputsOf(spec).flatMap(({ path }) => path ?? []);
  if (paths.length === 0) {
    throw new SpecError('missing_output', 'There is no output. Give --output, or output.path in the spec.');
  }
  const inside = paths.find((path) => spec.work_dir && isWithin(spec.work_dir, path));
  if (inside) {
    const message = `The work folder ${spec.work_dir} lies in the output ${inside}. Choose one outside it.`;
    throw new SpecError('unsafe_output', message, { at: ['work_dir'] });
  }
  const base = spec.work_dir ?? parentPath(paths[0].replace(/\{.*/s, '_'));
  const name = `${stamp(new Date(started_at))}-${safeName(run_id)}`;
  return joinPath(base, ROOT, digest(spec.input.path, paths).slice(0, 16), name);
}

const STICKY = 0o1000;

/**
 * Makes a local run's folder, which will hold raw rows, within one that only its owner can enter. A `work_dir` or a
 * `.atlas-work` that the user made keeps its permissions, so that workers under several users can share it.
 */
export async function makeRunFolder(run: string, { work_dir }: Spec): Promise<void> {
  if (isS3(run)) return;
  const root = parentPath(parentPath(run));
  if (work_dir) makePrivateFolder(work_dir);
  // A folder such as /tmp is open to all, and not by the user's choice.
  const isChosen = work_dir !== undefined && ((await stat(work_dir)).mode & STICKY) === 0;
  const isUsers = async () => ((await stat(root)).mode & 0o077) !== 0 && (await readdir(root)).length === 0;
  // Runs remove an empty one, and its permissions would go with it.
  if (!isChosen && !makePrivateFolder(root) && (await isUsers())) await writeFile(joinPath(root, '.keep'), '');
  await mkdir(run, { recursive: true });
}

export const doneRecord = (run: string, key: string): string => joinPath(parentPath(run), 'done', key);

async function runsOf(job: string): Promise<string[]> {
  const { folders } = await (await storageFor(job)).children(job);
  return folders.filter((name) => RUN_NAME.test(name));
}

/** The folders of the job's other runs. */
export async function earlierRuns(run: string): Promise<string[]> {
  const job = parentPath(run);
  return (await runsOf(job)).map((name) => joinPath(job, name)).filter((other) => other !== run);
}

/** Removes a run's folder, and those above it that it leaves with no run. */
export async function removeRun(run: string): Promise<void> {
  const [storage, job] = [await storageFor(run), parentPath(run)];
  // Without its plan, a late task sees that the run is over and clears up after itself.
  await storage.remove(joinPath(run, 'plan.json'));
  await storage.remove(run);
  if ((await runsOf(job)).length > 0) return;
  await storage.remove(joinPath(job, 'done'));
  // Another run may have just moved in, so these go only if they are empty.
  if (!isS3(run)) for (const folder of [job, parentPath(job)]) await rmdir(folder).catch(() => {});
}

export async function markFailed(run: string, code = ''): Promise<void> {
  await (await storageFor(run)).write(joinPath(run, FAILED), code);
}

/** Removes the job's runs that gave way to another's commit, once it is known that they have nothing left to do. */
export async function removeOvertaken(run: string): Promise<void> {
  for (const other of await earlierRuns(run)) {
    if ((await readIfPresent(joinPath(other, FAILED)))?.toString() === 'output_changed') await removeRun(other);
  }
}

/**
 * Removes the job's earlier runs that a committed one has made useless: those that failed; and, if `replaces`, those
 * that were killed too. One that is in fact alive starts again, which is harmless unless it is in the midst of an append.
 */
export async function removeSuperseded(run: string, replaces: boolean): Promise<void> {
  const [storage, job] = [await storageFor(run), parentPath(run)];
  for (const name of await runsOf(job)) {
    const other = joinPath(job, name);
    const earlier = name.slice(0, 14) < basename(run).slice(0, 14);
    if ((replaces && earlier) || (await storage.stat(joinPath(other, FAILED)))) await removeRun(other);
  }
}

/** Removes the runs, of any job that shares this run's work folder, that began more than a week before it. */
export async function removeExpired(run: string): Promise<void> {
  const root = parentPath(parentPath(run));
  const oldest = stamp(new Date(Date.now() - EXPIRY_DAYS * 24 * 3600 * 1000));
  for (const job of (await (await storageFor(root)).children(root)).folders) {
    const expired = (await runsOf(joinPath(root, job))).filter((name) => name < oldest);
    for (const folder of expired.map((name) => joinPath(root, job, name))) if (folder !== run) await removeRun(folder);
  }
}
