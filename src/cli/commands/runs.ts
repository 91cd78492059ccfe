import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { counted, describeProgress } from '../../../workflows/progress';
import { AtlasError } from '../../errors';
import type { RunState } from '../../runtime/runners/runs';
import { addEngineOptions, type EngineFlags, examples, pluginOption, wholeNumber } from '../options';
import { alignedRows, duration, paintFor, printable, printJson } from '../terminal';

const runs = () => import('../../runtime/runners/runs');

function note({ status, workflow_id, task_queue, progress, manifest, waiting_for }: RunState): string {
  if (status === 'waiting') return `for ${waiting_for}`;
  if (status === 'interrupted') return `its process died; finish it with: atlas retry ${workflow_id}`;
  if (status === 'running') return progress ? describeProgress(progress) : `no worker answers on "${task_queue}"`;
  return status === 'succeeded' ? counted(manifest?.rows.written ?? 0, 'row') : (manifest?.error?.code ?? '');
}

async function status(id: string | undefined, { json, limit }: { json?: boolean; limit: number }): Promise<void> {
  const { tell, withTemporal } = await import('../with-temporal');
  const { localTime } = await import('../logger');
  const { summary } = await import('../summary');
  const { namesServer } = await import('../../runtime/server/find-server');
  const { homeFolder } = await import('../../runtime/server/home');
  // No server need be started, let alone downloaded, to learn that nothing has run here.
  const unused = !id && !namesServer() && !existsSync(homeFolder());
  const states = unused
    ? []
    : await withTemporal(async ({ client }) =>
        id ? [await (await runs()).runState(client, id)] : (await runs()).recentRuns(client, limit),
      );
  const paint = paintFor(process.stdout);
  if (json) return printJson(id ? (states[0].manifest ?? states[0]) : states);
  if (states.length === 0) return tell('NOTICE', 'There are no recent runs.');
  if (id && states[0].manifest) {
    const { manifest, seconds, started_at, date } = states[0];
    const more: [string, string?][] = [
      ['Date', date ?? undefined],
      ['Started', localTime(new Date(started_at))],
    ];
    process.stdout.write(summary(manifest, seconds, paint, more));
    return;
  }
  const dated = states.some(({ date }) => date !== null);
  const rows = states.map((run) => [
    run.workflow_id,
    ...(dated ? [run.date ?? ''] : []),
    run.status,
    localTime(new Date(run.started_at)),
    duration(run.seconds),
    note(run),
  ]);
  process.stdout.write(
    alignedRows([['ID', ...(dated ? ['DATE'] : []), 'STATUS', 'STARTED', 'TIME', ''], ...rows], paint),
  );
}

async function retry(id: string, flags: EngineFlags): Promise<void> {
  const { followRun } = await import('../follow-run');
  const { withTemporal } = await import('../with-temporal');
  await followRun(id, flags, async ({ log }) => ({
    request: await withTemporal(async ({ client }) => (await runs()).requestToRetry(client, id), { log }),
    workflowId: id,
  }));
}

async function cancel(id: string, { json }: { json?: boolean }): Promise<void> {
  const { tell, withTemporal } = await import('../with-temporal');
  const manifest = await withTemporal(async (connected) =>
    (await runs()).cancelRun(connected, id, { log: tell, ownsProcess: true }),
  );
  if (manifest && manifest.status !== 'cancelled') {
    throw new AtlasError('too_late', `${id} ${manifest.status} before it could be cancelled.`);
  }
  tell(
    'NOTICE',
    manifest ? `Cancelled ${printable(id)}.` : `${id} will be cancelled as soon as a worker polls its queue.`,
  );
  if (json) printJson(manifest ?? { status: 'running', workflow_id: id });
}

export function addRuns(program: Command): void {
  const id = "a run's workflow id";
  program
    .command('status')
    .description('list the recent runs, or show one')
    .argument('[id]', id)
    .option('--limit <n>', 'how many runs to list', wholeNumber(1, 1000), 20)
    .option('--json', "print JSON: the list, or a finished run's manifest")
    .addHelpText('after', examples('atlas status', 'atlas status basic-features-1c9e04b7 --json'))
    .action(status);
  const retryCommand = program
    .command('retry')
    .description('finish a failed run, reusing its finished partitions')
    .argument('<id>', id);
  addEngineOptions(retryCommand, { inline: false })
    .addOption(pluginOption())
    .addHelpText('after', examples('atlas retry basic-features-1c9e04b7'))
    .action(retry);
  program
    .command('cancel')
    .description('stop a run, and remove its work')
    .argument('<id>', id)
    .option('--json', 'print its manifest on standard output')
    .addHelpText('after', examples('atlas cancel basic-features-1c9e04b7'))
    .action(cancel);
}
