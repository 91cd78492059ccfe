import { jobName } from '../../../workflows/job-names';
import { failedManifest } from '../../../workflows/orchestrate';
import type { RunRequest } from '../../engine/protocol';
import { SpecError, toFailure } from '../../errors';
import type { Manifest } from '../../manifest';
import { ComputePool, type Pool } from '../compute/compute-pool';
import { LocalPool } from '../compute/local-pool';
import { silent } from '../log';
import { findServer } from '../server/find-server';
import { InlineRunner } from './inline-runner';
import { localIdentity, type Runner, type RunnerOptions, type RunOptions } from './runner';
import { TemporalRunner } from './temporal-runner';

function poolFor({ plugins = [], ...options }: RunnerOptions): Pool {
  const areModules = plugins.every((plugin) => typeof plugin === 'string');
  return areModules ? new ComputePool({ ...options, plugins }) : new LocalPool(plugins);
}

/** Sets the server and the compute processes starting, and returns without waiting for them. */
export async function openRunner(options: RunnerOptions): Promise<Runner> {
  const { engine = 'temporal', taskQueue, log = silent } = options;
  if (engine === 'inline') {
    if (taskQueue)
      throw new SpecError('invalid_option', 'The inline engine has no task queue. Leave out one of the two.');
    return new InlineRunner(poolFor(options), log);
  }
  if (engine !== 'temporal') throw new SpecError('invalid_option', `The engine is temporal or inline, not ${engine}.`);
  const server = await findServer({ log });
  try {
    return new TemporalRunner(server, taskQueue ?? poolFor(options), { ...options, log });
  } catch (error) {
    server.release();
    throw error;
  }
}

/**
 * Runs a request to its end and gives its manifest, whose `status` says how it went: a failure is no rejection.
 * Nothing is left that would keep the process alive.
 */
export async function runPipeline(request: RunRequest, options: RunnerOptions & RunOptions = {}): Promise<Manifest> {
  let runner: Runner | undefined;
  try {
    runner = await openRunner(options);
    return await runner.run(request, options);
  } catch (error) {
    const failure = toFailure(error);
    options.onFailure?.(failure);
    return failedManifest(jobName(request), localIdentity(options.engine ?? 'temporal'), failure);
  } finally {
    await runner?.close();
  }
}
