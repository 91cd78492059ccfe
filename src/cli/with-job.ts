import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { AtlasError, toFailure } from '../errors';
import { type Job, loadJob, locatedMessage, type SpecFlags } from './spec-options';
import { paintFor, printable } from './terminal';

/** Stands in for the output of a spec that is being tried out before it has one. Nothing is written there. */
export const NO_OUTPUT = join(tmpdir(), `atlas-no-output-${process.pid}`);

export function warn(message: string): void {
  process.stderr.write(`${paintFor(process.stderr)('yellow', 'warning:')} ${printable(message)}\n`);
}

/** For commands that look at a job and keep no log. Errors gain the line of the spec that they are about. */
export async function withJob(source: string, flags: SpecFlags, work: (job: Job) => Promise<void>): Promise<void> {
  const job = await loadJob(source, flags, (_, message) => warn(message));
  if (job.spec.output) job.spec.output.path ??= NO_OUTPUT;
  try {
    await work(job);
  } catch (error) {
    if (error instanceof AtlasError) error.message = locatedMessage(toFailure(error), job);
    throw error;
  }
}
