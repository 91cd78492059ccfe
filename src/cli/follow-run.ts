import { jobName } from '../../workflows/job-names';
import { failedManifest } from '../../workflows/orchestrate';
import { type Failure, toFailure } from '../errors';
import type { Manifest } from '../manifest';
import { openRunner } from '../runtime/runners/run-pipeline';
import { localIdentity, type Runner, type RunOptions } from '../runtime/runners/runner';
import { exitStatusOf, stopSignal } from './exit-status';
import type { EngineFlags } from './options';
import { RunDisplay } from './run-display';
import { type Job, locatedMessage } from './spec-options';
import { printJson } from './terminal';

export type RunnableJob = Pick<Job, 'request'> &
  Partial<Pick<Job, 'where'>> &
  Pick<RunOptions, 'workflowId' | 'onStart' | 'onWait'>;

/** Runs a job in view of the user, and gives its manifest and exit status. `start` may throw, and is reported alike. */
export async function showRun(
  display: RunDisplay,
  start: () => Promise<{ runner: Runner; job: RunnableJob }>,
  { engine = 'temporal', name, signal }: Pick<RunOptions, 'signal'> & Pick<EngineFlags, 'engine'> & { name: string },
): Promise<{ manifest: Manifest; status: number }> {
  let job: RunnableJob | undefined;
  let failure: Failure | undefined;
  let manifest: Manifest;
  try {
    const started = await start();
    job = started.job;
    display.open(jobName(job.request));
    manifest = await started.runner.run(job.request, {
      signal,
      onWait: job.onWait,
      workflowId: job.workflowId,
      onStart(identity, page) {
        display.link(page);
        job?.onStart?.(identity, page);
      },
      onProgress: display.progress,
      onFailure(cause) {
        failure = cause;
      },
    });
  } catch (error) {
    if (process.env.ATLAS_DEBUG) console.error(error);
    failure = toFailure(error);
    manifest = failedManifest(job ? jobName(job.request) : name, localIdentity(engine), failure);
  }
  if (failure && manifest.error) manifest.error.message = locatedMessage({ ...failure, ...manifest.error }, job);
  const done = manifest.status === 'succeeded' || manifest.status === 'skipped';
  const status = done ? 0 : failure ? exitStatusOf(failure) : 1;
  display.close(
    manifest,
    status === 2 || (manifest.status === 'failed' && !manifest.workflow_id && !manifest.partitions),
  );
  return { manifest, status };
}

/** The whole of a command that runs one job. `load` is called once the server and the compute processes are starting. */
export async function followRun(
  name: string,
  flags: EngineFlags,
  load: (display: RunDisplay) => Promise<RunnableJob>,
): Promise<void> {
  const { engine, taskQueue, workers, plugin: plugins } = flags;
  const display = new RunDisplay();
  const signal = stopSignal(() =>
    display.log('NOTICE', 'Cancelling. Press Ctrl-C again to leave without cleaning up.'),
  );
  // The runner is never closed: all that it started ends with this process, and nobody need wait for that.
  const start = async () => ({
    runner: await openRunner({ engine, taskQueue, workers, plugins, log: display.log, ownsProcess: true }),
    job: await load(display),
  });
  const { manifest, status } = await showRun(display, start, { engine, name, signal });
  if (flags.json) printJson(manifest);
  process.exitCode = status;
}
