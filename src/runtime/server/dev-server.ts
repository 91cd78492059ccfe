import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { tether } from '../tether';
import type { Ports } from './home';

const SETTINGS = {
  // With one machine there is nothing to spread, and a task in a partition that nobody polls would wait.
  'matching.numTaskqueueReadPartitions': 1,
  'matching.numTaskqueueWritePartitions': 1,
  // A job's runs share an id, and one may follow another at once.
  'history.workflowIdReuseMinimalInterval': '0s',
  // System workflows that Atlas has no use for, and that each start would pay for.
  'worker.taskQueueScannerEnabled': false,
  'worker.historyScannerEnabled': false,
  'system.enableParentClosePolicyWorker': false,
};

/** The wanted ports where they are free, and any free ones otherwise. */
export async function freePorts(wanted: Partial<Ports> = {}): Promise<Ports> {
  const probes = [];
  for (const port of [wanted.port, wanted.uiPort]) {
    const probe = createServer().listen(port ?? 0, '127.0.0.1');
    await once(probe, 'listening').catch(() => once(probe.listen(0, '127.0.0.1'), 'listening'));
    probes.push(probe);
  }
  const [port, uiPort] = probes.map((probe) => (probe.address() as AddressInfo).port);
  await Promise.all(probes.map((probe) => once(probe.close(), 'close')));
  return { port, uiPort };
}

export interface DevServer {
  process: ChildProcess;
  /** Rejects, with the last that the server said, if it ends first. */
  ready: Promise<void>;
}

/** Temporal's development server and web UI on loopback, tied to this process. */
export function startDevServer(binary: string, database: string, ports: Ports, settings: object = {}): DevServer {
  const args = [
    ['server', 'start-dev', '--ip', '127.0.0.1', '--port', ports.port, '--ui-port', ports.uiPort],
    ['--ui-disable-news-fetch', '--db-filename', database, '--log-level', 'error'],
    ['--disable-config-file', '--disable-config-env'],
    ['journal_mode=WAL', 'synchronous=NORMAL'].map((pragma) => ['--sqlite-pragma', pragma]),
    Object.entries({ ...SETTINGS, ...settings }).map(([key, value]) => [
      '--dynamic-config-value',
      `${key}=${JSON.stringify(value)}`,
    ]),
  ];
  const child = spawn(binary, args.flat(2).map(String), {
    // Go's collector otherwise runs a dozen times while the server starts.
    env: { GOGC: '400', ...process.env },
    stdio: ['ignore', 'pipe', 'pipe'],
    windowsHide: true,
  });
  tether(child);
  let said = '';
  child.stderr.on('data', (text) => {
    said = `${said}${text}`.slice(-2000);
  });
  const ready = new Promise<void>((resolve, reject) => {
    // Its banner comes once it answers calls; its port opens well before.
    child.stdout.once('data', () => resolve()).resume();
    child.once('error', reject);
    child.once('close', (status, signal) => reject(new Error(said.trim().split('\n').pop() || `${signal ?? status}`)));
  });
  return { process: child, ready };
}
