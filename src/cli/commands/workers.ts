import type { Command } from 'commander';
import { AtlasError } from '../../errors';
import type { Log } from '../../runtime/log';
import type { Server } from '../../runtime/server/find-server';
import { stopSignal } from '../exit-status';
import type { LogFormat } from '../logger';
import {
  DEFAULT_QUEUE,
  examples,
  logFormatOption,
  pluginOption,
  portNumber,
  wholeNumber,
  workersOption,
} from '../options';

interface WorkerFlags {
  taskQueue: string;
  workers?: number;
  plugin?: string[];
  metricsPort?: number;
  metricsHost: string;
  grace: number;
  logFormat: LogFormat;
}

interface ServeFlags extends WorkerFlags {
  port?: number;
  uiPort?: number;
}

const SAVE_SCHEDULES_MS = 5 * 60_000;

function addWorkerOptions(command: Command): Command {
  return command
    .option('--task-queue <queue>', 'the queue to poll', DEFAULT_QUEUE)
    .addOption(workersOption())
    .addOption(pluginOption())
    .option('--metrics-port <port>', 'serve Prometheus metrics at /metrics', portNumber)
    .option('--metrics-host <address>', 'the IP address to serve them on', '127.0.0.1')
    .option('--grace <seconds>', 'how long running tasks may go on after a stop signal', wholeNumber(0, 86_400), 25)
    .addOption(logFormatOption());
}

/** Polls a queue until a stop signal, and then lets the running tasks finish. */
async function work(flags: WorkerFlags, log: Log, server?: Server): Promise<void> {
  const { taskQueue, workers, plugin: plugins = [], metricsPort, metricsHost, grace } = flags;
  const { ComputePool } = await import('../../runtime/compute/compute-pool');
  const { withTemporal } = await import('../with-temporal');
  const { counted, describeProgress } = await import('../../../workflows/progress');
  const stop = stopSignal(() => log('INFO', `Stopping. Running tasks have ${grace} s to finish.`));
  // A plugin that does not load should stop the worker now, not fail every run.
  if (plugins.length) await (await import('../../steps/custom/load-steps')).loadSteps(plugins);
  const pool = new ComputePool({ workers, plugins, log });
  const host = metricsHost.includes(':') ? `[${metricsHost}]` : metricsHost;
  const metrics = metricsPort ? `${host}:${metricsPort}` : undefined;

  await withTemporal(
    async (connected) => {
      const { createWorker } = await import('../../runtime/worker/create-worker');
      const { adoptReruns } = await import('../../runtime/worker/adopt-reruns');
      const { carrySchedulesOver, saveSchedules } = await import('../../runtime/scheduling/keep-schedules');
      await carrySchedulesOver(connected, log);
      // The web UI can change schedules too. A server that is down is reported by the worker.
      const save = () => saveSchedules(connected).catch(() => {});
      save();
      setInterval(save, SAVE_SCHEDULES_MS).unref();
      const workerFor = (taskQueue: string) =>
        createWorker(connected, pool, {
          taskQueue,
          log,
          ownsProcess: true,
          graceSeconds: grace,
          onProgress(workflow_id, progress) {
            const atStart = progress.done + progress.failed === 0;
            if (atStart || progress.phase !== 'running') log('INFO', describeProgress(progress), { workflow_id });
          },
          onEnd({ name, status, rows, error, workflow_id }) {
            const detail =
              status === 'succeeded' ? `: ${counted(rows.written, 'row')} written` : error ? `: ${error.message}` : '';
            log(error ? 'ERROR' : 'INFO', `${name} ${status}${detail}`, {
              workflow_id: workflow_id ?? '',
              status,
              ...rows,
            });
          },
        });
      const worker = await workerFor(taskQueue);
      if (stop.aborted) return;
      const adopting = taskQueue === DEFAULT_QUEUE && adoptReruns(connected.client, workerFor, { log, signal: stop });
      const running = worker.run();
      stop.addEventListener('abort', () => worker.getState() === 'RUNNING' && worker.shutdown());
      log('INFO', `Polling the queue "${taskQueue}" at ${connected.address}, ${counted(pool.size, 'task')} at a time.`);
      if (metrics) log('INFO', `Metrics: http://${metrics}/metrics`);
      await running.catch((error: Error) => {
        if (!stop.aborted) throw new AtlasError('worker_failed', `The worker stopped: ${error.message.slice(0, 300)}`);
      });
      await adopting;
      log('INFO', 'Stopped.');
    },
    { log, server, metrics, sdkLevel: 'WARNING' },
  );
}

async function serve(flags: ServeFlags, log: Log): Promise<void> {
  const { ServerLease } = await import('../../runtime/server/server-lease');
  const { namesServer } = await import('../../runtime/server/find-server');
  const { forwardPort } = await import('../../runtime/server/forward-port');
  const { homeFolder } = await import('../../runtime/server/home');
  if (namesServer()) log('WARNING', 'TEMPORAL_ADDRESS is ignored here. "atlas worker" works for that server.');
  const wanted = { port: flags.port ?? 7233, uiPort: flags.uiPort ?? 8233 };
  const lease = new ServerLease(log, wanted);
  const ports = { ...(await lease.ready()) };
  // A run may have started the server already, on other ports. A default port that is taken is done without.
  for (const key of ['port', 'uiPort'] as const) {
    try {
      if (ports[key] !== wanted[key]) await forwardPort(wanted[key], ports[key]);
      ports[key] = wanted[key];
    } catch (error) {
      if (flags[key]) throw error;
    }
  }
  log('INFO', `Temporal: 127.0.0.1:${ports.port}, with its state in ${homeFolder()}`);
  log('INFO', `Web UI: http://127.0.0.1:${ports.uiPort}`);
  await work(flags, log, lease);
}

export function addWorkers(program: Command): void {
  const logOf = async (name: string, flags: WorkerFlags) =>
    (await import('../logger')).serviceLog(name, flags.logFormat);
  const serveCommand = program
    .command('serve')
    .description('keep the embedded Temporal server, its web UI and workers up')
    .option('--port <port>', "Temporal's port, on loopback (default: 7233)", portNumber)
    .option('--ui-port <port>', "the web UI's port, on loopback (default: 8233)", portNumber);
  addWorkerOptions(serveCommand)
    .addHelpText('after', examples('atlas serve', 'ATLAS_HOME=/var/lib/atlas atlas serve --ui-port 8080'))
    .action(async (flags: ServeFlags) => serve(flags, await logOf('atlas.serve', flags)));

  addWorkerOptions(program.command('worker').description('work for the Temporal server that TEMPORAL_ADDRESS names'))
    .addHelpText('after', examples('TEMPORAL_ADDRESS=temporal:7233 atlas worker --metrics-port 9464 --log-format json'))
    .action(async (flags: WorkerFlags) => work(flags, await logOf('atlas.worker', flags)));
}
