import type { Command } from 'commander';
import { AtlasError } from '../../errors';
import { addEngineOptions, type EngineFlags, examples } from '../options';
import { addSpecOptions, loadJob, requirePaths, type SpecFlags } from '../spec-options';
import { printJson } from '../terminal';

type TriggerFlags = SpecFlags & EngineFlags & { detach?: boolean };

/** Set in the copy of this command that `--detach` leaves running. */
const BACKGROUND = 'ATLAS_BACKGROUND';

/** Starts that copy, and returns once its run has started or waits for its turn. */
async function inBackground(): Promise<void> {
  const { fork } = await import('node:child_process');
  const child = fork(process.argv[1], process.argv.slice(2), {
    env: { ...process.env, [BACKGROUND]: '1' },
    detached: true,
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
  });
  await new Promise((resolve, reject) => {
    child.once('message', resolve);
    child.once('close', () =>
      reject(new AtlasError('not_started', 'The run did not start. Its log in logs/ says why.')),
    );
  });
}

async function detach(source: string, flags: TriggerFlags): Promise<void> {
  const { tell, warnIfUnpolled, withTemporal } = await import('../with-temporal');
  const { workflowIdOf } = await import('../../../workflows/job-names');
  const { withDate } = await import('../../spec/dates');
  const { spec, request } = requirePaths(await loadJob(source, flags, tell));
  withDate(spec, flags.date, flags.fullRefresh);
  await withTemporal(async (connected) => {
    if (!flags.taskQueue) return inBackground();
    const { handOver } = await import('../../runtime/runners/runs');
    await handOver(connected.client, { ...request, once: true }, flags.taskQueue);
    await warnIfUnpolled(connected, flags.taskQueue);
  });
  const id = workflowIdOf(request);
  tell('NOTICE', `Started. See how it goes: atlas status ${id}`);
  if (flags.json) printJson({ name: spec.name, status: 'running', engine: 'temporal', workflow_id: id });
}

export function addTrigger(program: Command): void {
  const command = program.command('trigger').description('run a spec on what is new in its input');
  addEngineOptions(command, { inline: true }).option('--detach', 'return once the run has started');
  addSpecOptions(command)
    .addHelpText(
      'after',
      examples(
        './etl.sh && atlas trigger job.yaml --date 2026-03-01',
        'atlas trigger job.yaml --task-queue atlas --detach',
      ),
    )
    .action(async (source: string, flags: TriggerFlags) => {
      if (flags.detach && flags.engine === 'inline') command.error('error: --detach needs the temporal engine');
      if (flags.detach && !process.env[BACKGROUND]) return detach(source, flags);
      const { followRun } = await import('../follow-run');
      const tellStarter = () => flags.detach && process.connected && process.send?.('started', () => {});
      await followRun(source, flags, async (display) => {
        const job = await loadJob(source, flags, display.log);
        return { ...job, request: { ...job.request, once: true }, onStart: tellStarter, onWait: tellStarter };
      });
    });
}
