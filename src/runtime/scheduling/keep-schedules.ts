// Keeps the embedded server's schedules when another release of the server, with an empty database, takes over a home.
import { once } from 'node:events';
import { copyFileSync, existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Client, NativeConnection } from '../../../activities/temporal-sdk';
import { counted } from '../../../workflows/progress';
import { AtlasError } from '../../errors';
import type { Connected } from '../client/connect';
import type { Log } from '../log';
import { freePorts, startDevServer } from '../server/dev-server';
import { cachedBinary, installedBinary } from '../server/find-binary';
import { homeFolder } from '../server/home';
import { databaseFile, finishUpgrade, pendingUpgrade, schedulesFile, writeWhole } from '../server/upgrade';
import { type SavedSchedule, Schedules } from './schedules';

const READ_MS = 30_000;

/** Serves a copy of an earlier database for a moment, with that release's executable if the cache still has it. */
async function readDatabase(home: string, version: string): Promise<SavedSchedule[]> {
  const binary = cachedBinary(version) ?? installedBinary();
  if (!binary) throw new Error('no executable');
  const folder = mkdtempSync(join(tmpdir(), 'atlas-upgrade-'));
  try {
    const [original, copy] = [home, folder].map((place) => databaseFile(place, version));
    copyFileSync(original, copy);
    if (existsSync(`${original}-wal`)) copyFileSync(`${original}-wal`, `${copy}-wal`);
    const ports = await freePorts();
    const server = startDevServer(binary.path, copy, ports);
    const ended = once(server.process, 'close').catch(() => {});
    try {
      await server.ready;
      const connection = await NativeConnection.connect({ address: `127.0.0.1:${ports.port}` });
      const client = new Client({ connection });
      return await client
        .withDeadline(Date.now() + READ_MS, () => new Schedules(client).save())
        .finally(() => connection.close());
    } finally {
      server.process.kill('SIGKILL');
      await ended;
    }
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

function readCopy(home: string): SavedSchedule[] | undefined {
  const file = schedulesFile(home);
  if (!existsSync(file)) return undefined;
  try {
    const { format_version, schedules } = JSON.parse(readFileSync(file, 'utf8'));
    if (format_version === 1 && Array.isArray(schedules)) return schedules;
  } catch {}
  const mend = 'Restore it, or delete it and create the schedules again.';
  throw new AtlasError('damaged_home', `${file}, the copy of the schedules, is damaged or from a later Atlas. ${mend}`);
}

/** Finishes an upgrade of the embedded server, if one is pending. To be called before its schedules are used. */
export async function carrySchedulesOver({ client, ui }: Connected, log: Log): Promise<void> {
  const home = homeFolder();
  const upgrade = ui ? pendingUpgrade(home) : undefined;
  if (!upgrade) return;
  const { from, lastUsed = Infinity } = upgrade;
  const read = from ? await readDatabase(home, from).catch(() => undefined) : undefined;
  const saved = read ?? readCopy(home);
  // Another command has done it meanwhile.
  if (!pendingUpgrade(home)) return;
  if (saved) await new Schedules(client).restore(saved, lastUsed);
  finishUpgrade(home);
  if (saved?.length) log('NOTICE', `Brought ${counted(saved.length, 'schedule')} over to this release of Temporal.`);
  if (!saved && from) {
    log('WARNING', `Cannot read ${databaseFile(home, from)}. If it held schedules, create them again.`);
  }
}

/** Renews the copy of the embedded server's schedules. */
export async function saveSchedules({ client, ui }: Connected): Promise<void> {
  const home = homeFolder();
  if (!ui || pendingUpgrade(home)) return;
  const schedules = await new Schedules(client).save();
  if (schedules.length > 0 || existsSync(schedulesFile(home))) writeWhole(schedulesFile(home), { schedules });
}
