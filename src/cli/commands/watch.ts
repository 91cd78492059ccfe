import { setTimeout as sleep } from 'node:timers/promises';
import { type Command, InvalidArgumentError } from 'commander';
import { SpecError, toFailure } from '../../errors';
import type { Landed } from '../../runtime/scheduling/landed-inputs';
import { isS3 } from '../../storage/paths';
import { stopSignal } from '../exit-status';
import { addEngineOptions, type EngineFlags, examples } from '../options';
import { addSpecOptions, type Job, loadJob, requirePaths, type SpecFlags } from '../spec-options';

type WatchFlags = SpecFlags & EngineFlags & { interval?: number };

/** A folder whose run failed is tried again after this long, then twice as long, and so on. */
const FIRST_RETRY_MS = 60_000;

function seconds(text: string): number {
  if (Number(text) > 0 && Number(text) <= 86_400) return Number(text);
  throw new InvalidArgumentError('Give a number of seconds above 0, and a day at most.');
}

async function watchedPattern({ spec, request }: Job): Promise<string> {
  const { jobPaths } = await import('../../../workflows/job-names');
  const { inputs, outputs } = jobPaths(request);
  const { outputsOf } = await import('../../spec/spec-schema');
  const [pattern] = inputs;
  if (inputs.length > 1) throw new SpecError('invalid_option', 'watch follows one input path. Start a watch for each.');
  if (!pattern.includes('{date}') && outputs.some((path) => path.includes('{date}'))) {
    throw new SpecError('missing_date', `The output holds {date}, so the input must too, as in landing/dt={date}.`);
  }
  const replaced = outputsOf(spec).find(({ path, mode }) => mode === 'overwrite' && !path?.includes('{date}'));
  if (replaced && pattern.includes('{date}')) {
    const message = `Each folder would overwrite ${replaced.path}. Put {date} in the output, or set its mode to append.`;
    throw new SpecError('invalid_option', message);
  }
  return pattern;
}

async function watch(source: string, flags: WatchFlags): Promise<void> {
  const { tell } = await import('../with-temporal');
  const { landedInputs } = await import('../../runtime/scheduling/landed-inputs');
  const { openRunner } = await import('../../runtime/runners/run-pipeline');
  const { showRun } = await import('../follow-run');
  const { RunDisplay } = await import('../run-display');
  const job = requirePaths(await loadJob(source, flags, tell));
  const pattern = await watchedPattern(job);

  let log = tell;
  const signal = stopSignal(() => log('NOTICE', 'Stopping.'));
  const { engine, taskQueue, workers, plugin: plugins } = flags;
  const runner = await openRunner({
    engine,
    taskQueue,
    workers,
    plugins,
    log: (...entry) => log(...entry),
    ownsProcess: true,
  });
  const tried = new Map<string, { version: string; failures: number; again: number }>();

  async function trigger({ input, date, version }: Landed): Promise<void> {
    const last = tried.get(input);
    if (last?.version === version && Date.now() < last.again) return;
    const display = new RunDisplay(performance.now());
    log = display.log;
    log('NOTICE', `Found ${input}.`);
    // Where {date} alone tells the folder, the request is the one that `trigger` and a schedule would make.
    const filled = pattern.replaceAll('{date}', () => date ?? '') === input;
    const request = { ...job.request, date, once: true, ...(!filled && { input }) };
    const start = async () => ({ runner, job: { ...job, request } });
    const { manifest, status } = await showRun(display, start, { engine, name: job.spec.name, signal });
    log = tell;
    if (flags.json) process.stdout.write(`${JSON.stringify(manifest)}\n`);
    const failures = last?.version === version ? last.failures : 0;
    const again = status === 0 ? Infinity : Date.now() + FIRST_RETRY_MS * 2 ** failures;
    tried.set(input, { version, failures: failures + 1, again });
  }

  let landed = await landedInputs(pattern);
  tell('NOTICE', `Watching ${pattern} for _SUCCESS. Ctrl-C stops.`);
  for (let trouble: string | undefined; !signal.aborted; ) {
    for (const input of landed) if (!signal.aborted) await trigger(input);
    await sleep((flags.interval ?? (isS3(pattern) ? 10 : 1)) * 1000, undefined, { signal }).catch(() => {});
    try {
      landed = await landedInputs(pattern);
      trouble = undefined;
    } catch (error) {
      const { message } = toFailure(error);
      if (message !== trouble) tell('WARNING', `${message} Still watching.`);
      [landed, trouble] = [[], message];
    }
  }
}

export function addWatch(program: Command): void {
  const command = program.command('watch').description('trigger each input folder when its _SUCCESS appears');
  addEngineOptions(command, { inline: true }).option(
    '--interval <seconds>',
    'time between looks (default: 1; on S3, 10)',
    seconds,
  );
  addSpecOptions(command, { date: false })
    .addHelpText('after', examples(`atlas watch basic -i 'landing/dt={date}' -o 'features/dt={date}'`))
    .action(watch);
}
