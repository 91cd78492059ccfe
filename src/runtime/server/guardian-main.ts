// The entry point of the process that owns a home's embedded server. Each connection to its socket is a lease, and gets
// one line: "ready", or why the server did not start. The server runs while a lease is held, and this process no longer.
import { once } from 'node:events';
import { existsSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { connect, createServer, type Socket } from 'node:net';
import { type DevServer, freePorts, startDevServer } from './dev-server';
import type { Binary } from './find-binary';
import { guardianSocket, type Ports, portsFile } from './home';
import { databaseFile, noteUpgrade } from './upgrade';

export interface GuardianOptions {
  home: string;
  binary: Binary;
  ports?: Partial<Ports>;
}

const FAILED_STARTS = 3;
const STOP_MS = 3000;

const { home, binary, ports: wanted }: GuardianOptions = JSON.parse(process.argv[2]);
const database = databaseFile(home, binary.version);
const leases = new Set<Socket>();
let server: DevServer | undefined;
let ready = false;
/** Until it has connected, the process that started this one holds it by standard input. */
let starterWaits = true;
const isWanted = () => starterWaits || leases.size > 0;

function stopIfUnwanted(): void {
  const child = server?.process;
  if (isWanted() || !child) return;
  ready = false;
  child.kill('SIGTERM');
  setTimeout(() => child.kill('SIGKILL'), STOP_MS);
}

const listener = createServer((lease) => {
  // A clean stop takes a second, which a newcomer need not wait for: the database survives a kill.
  if (server?.process.killed) server.process.kill('SIGKILL');
  leases.add(lease);
  if (ready) lease.write('ready\n');
  lease.on('error', () => {}).resume();
  lease.on('close', () => {
    leases.delete(lease);
    stopIfUnwanted();
  });
});

/** False if another guardian has the home. */
async function lockHome(): Promise<boolean> {
  const { path, isFile } = guardianSocket(home);
  const succeeds = (event: Promise<unknown>) => event.then(Boolean, () => false);
  if (await succeeds(once(listener.listen(path), 'listening'))) return true;
  if (!isFile || (await succeeds(once(connect(path), 'connect')))) return false;
  rmSync(path, { force: true });
  return succeeds(once(listener.listen(path), 'listening'));
}

async function keepServer(): Promise<void> {
  // The server makes its tables only in a file that is not there, so one that it never finished making must go.
  const unfinished = `${database}.new`;
  let ports = wanted;
  for (let failures = 0; isWanted(); ) {
    if (existsSync(unfinished)) for (const end of ['', '-wal', '-shm']) rmSync(database + end, { force: true });
    if (!existsSync(database)) writeFileSync(unfinished, '');
    // After a crash, the same ports let the runs in progress carry on.
    ports = await freePorts(ports);
    server = startDevServer(binary.path, database, ports as Ports);
    const ended = new Promise((resolve) => server?.process.once('close', resolve));
    stopIfUnwanted();
    try {
      await server.ready;
      failures = 0;
      rmSync(unfinished, { force: true });
      writeFileSync(`${portsFile(home)}.new`, JSON.stringify({ format_version: 1, ...ports }));
      renameSync(`${portsFile(home)}.new`, portsFile(home));
      ready = !server.process.killed;
      if (ready) for (const lease of leases) lease.write('ready\n');
    } catch (error) {
      if (!server.process.killed && ++failures === FAILED_STARTS) throw error;
      server.process.kill('SIGKILL');
    }
    await ended;
    ready = false;
  }
}

async function main(): Promise<void> {
  process.stdin.resume().on('close', () => {
    starterWaits = false;
    stopIfUnwanted();
  });
  if (!(await lockHome())) return;
  try {
    noteUpgrade(home, binary.version);
    await keepServer();
  } catch (error) {
    const line = `${(error as Error).message.replace(/\s+/g, ' ')}\n`;
    if (starterWaits && leases.size === 0)
      await Promise.race([once(listener, 'connection'), once(process.stdin, 'close')]);
    await Promise.all([...leases].map((lease) => new Promise<void>((resolve) => lease.end(line, resolve))));
  }
  rmSync(portsFile(home), { force: true });
  listener.close();
}

main().finally(() => process.exit());
