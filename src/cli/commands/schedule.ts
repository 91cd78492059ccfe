import type { Command } from 'commander';
import type { Connected } from '../../runtime/client/connect';
import type { Schedules } from '../../runtime/scheduling/schedules';
import { DEFAULT_QUEUE, examples } from '../options';
import { addSpecOptions, loadJob, requirePaths, type SpecFlags } from '../spec-options';
import { alignedRows, paintFor, printJson } from '../terminal';

interface CreateFlags extends SpecFlags {
  cron: string;
  timeZone: string;
  taskQueue: string;
  paused?: boolean;
}

const helpers = () => import('../with-temporal');

async function withSchedules(work: (schedules: Schedules, connected: Connected) => Promise<string | undefined>) {
  const { tell, withTemporal } = await helpers();
  const news = await withTemporal(async (connected) => {
    const { Schedules } = await import('../../runtime/scheduling/schedules');
    const { carrySchedulesOver, saveSchedules } = await import('../../runtime/scheduling/keep-schedules');
    await carrySchedulesOver(connected, tell);
    const said = await work(new Schedules(connected.client), connected);
    await saveSchedules(connected);
    return said;
  });
  if (news) tell('NOTICE', news);
}

function define(action: 'create' | 'update', done: string) {
  return async (name: string, source: string, flags: CreateFlags): Promise<void> => {
    const { tell, warnIfUnpolled } = await helpers();
    const { request } = requirePaths(await loadJob(source, flags, tell));
    await withSchedules(async (schedules, connected) => {
      const { next_run, task_queue } = await schedules[action](name, request, flags);
      await warnIfUnpolled(connected, task_queue);
      return `${done} the schedule "${name}".${next_run ? ` Its next run is at ${next_run}.` : ''}`;
    });
  };
}

function list({ json }: { json?: boolean }): Promise<void> {
  return withSchedules(async (schedules) => {
    const states = await schedules.list();
    const rows = states.map(({ name, job, cron, time_zone, task_queue, paused, next_run }) => [
      ...[name, job, cron, time_zone, task_queue],
      paused ? 'paused' : (next_run ?? 'never'),
    ]);
    const heading = ['SCHEDULE', 'JOB', 'CRON', 'TIME ZONE', 'QUEUE', 'NEXT RUN'];
    if (json) printJson(states);
    else if (rows.length) process.stdout.write(alignedRows([heading, ...rows], paintFor(process.stdout)));
    return json || rows.length ? undefined : 'There are no schedules.';
  });
}

function backfill(name: string, { from, to }: { from: string; to: string }): Promise<void> {
  return withSchedules(async (schedules, connected) => {
    const { task_queue } = await schedules.backfill(name, from, to);
    await (await helpers()).warnIfUnpolled(connected, task_queue);
    return `Queued the runs of "${name}" from ${from} to ${to}. "atlas status" shows them as they start.`;
  });
}

const CHANGES = [
  ['pause', 'pause', 'start no more runs for now', 'Paused'],
  ['resume', 'unpause', 'start runs again, from now on', 'Resumed'],
  ['delete', 'delete', 'remove a schedule; a run in progress goes on', 'Deleted'],
] as const;

export function addSchedule(program: Command): void {
  const schedule = program
    .command('schedule')
    .description('run a spec on a calendar, with Temporal Schedules')
    .addHelpText(
      'after',
      examples(
        `atlas schedule create nightly basic --cron '0 2 * * *' -i 'landing/{date}' -o 'features/{date}'`,
        'atlas schedule update nightly job.yaml',
        'atlas schedule backfill nightly --from 2026-03-01 --to 2026-03-31',
      ),
    );
  const createCommand = schedule
    .command('create')
    .description('create a schedule; {date} in a path is the scheduled day')
    .argument('<name>', "the schedule's name")
    .requiredOption('--cron <expression>', 'when to run, such as "0 2 * * *" or @daily')
    .option('--time-zone <zone>', 'the zone of --cron and {date}', 'UTC')
    .option('--task-queue <queue>', 'the queue whose workers run it', DEFAULT_QUEUE)
    .option('--paused', 'create it paused');
  addSpecOptions(createCommand, { date: false }).action(define('create', 'Created'));
  const updateCommand = schedule
    .command('update')
    .description("replace a schedule's spec; its times and queue stay unless given")
    .argument('<name>', "the schedule's name")
    .option('--cron <expression>', 'new times to run at')
    .option('--time-zone <zone>', 'a new zone for --cron and {date}')
    .option('--task-queue <queue>', 'a new queue');
  addSpecOptions(updateCommand, { date: false }).action(define('update', 'Updated'));
  schedule.command('list').description('list the schedules').option('--json', 'print them as JSON').action(list);
  schedule
    .command('backfill <name>')
    .description('run past days, in order, skipping those that are done')
    .requiredOption('--from <day>', 'the first day, as YYYY-MM-DD')
    .requiredOption('--to <day>', 'the last day, which is included')
    .action(backfill);
  for (const [word, action, description, done] of CHANGES) {
    schedule
      .command(`${word} <name>`)
      .description(description)
      .action((name: string) =>
        withSchedules((schedules) => schedules.change(name, action).then(() => `${done} "${name}".`)),
      );
  }
}
