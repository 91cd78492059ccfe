import * as fs from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { hasEnded, isSameRun } from '../target/attempt';
import { errorCode, exists, removeIfEmpty } from '../target/local-folders';

// The lock on a local target is a folder beside it, and whoever has the only entry there holds it. The holder works
// inside its entry and swaps from there. Taking an entry over renames it, so every later step of its owner fails: a
// holder that was wrongly thought dead can do no harm.

export const LOCK_SUFFIX = '.atlas-commit';

const HEARTBEAT_MS = 1000;
const SILENCE_MS = 10_000;

export const lockFolder = (target: string): string => join(dirname(target), `.${basename(target)}${LOCK_SUFFIX}`);

const touch = (entry: string) => fs.utimes(entry, new Date(), new Date());

/** Says that the attempt is alive, until it ends or its entry goes. */
function keepAlive(entry: string, attempt: string): void {
  const stop = () => clearInterval(timer);
  const timer = setInterval(() => (hasEnded(attempt) ? stop() : touch(entry).catch(stop)), HEARTBEAT_MS).unref();
}

export async function releaseLock(entry: string): Promise<void> {
  await fs.rm(entry, { recursive: true, force: true });
  await removeIfEmpty(dirname(entry), dirname(entry));
}

/** Clears away the entries of attempts that ended, went silent or are being retried. Says whether it got the lock. */
async function tryLock(entry: string, attempt: string, settle: (entry: string) => Promise<void>): Promise<boolean> {
  const folder = dirname(entry);
  await fs.mkdir(folder, { recursive: true });
  const owners = async () => (await fs.readdir(folder)).filter((name) => !name.startsWith('.'));
  for (const owner of await owners()) {
    const other = join(folder, owner);
    const silent = Date.now() - (await fs.stat(other)).mtimeMs > SILENCE_MS;
    if (!silent && !hasEnded(owner) && !isSameRun(owner, attempt)) return false;
    await touch(other);
    await fs.rename(other, entry);
    await settle(entry);
    await fs.rm(entry, { recursive: true, force: true });
  }
  await fs.mkdir(entry);
  if ((await owners()).length === 1) return true;
  await fs.rmdir(entry);
  return false;
}

/** Waits for the target's lock, and gives the attempt's empty entry. `settle` deals with an entry that was taken over. */
export async function acquireLock(
  target: string,
  attempt: string,
  settle: (entry: string) => Promise<void>,
): Promise<string> {
  const entry = join(lockFolder(target), attempt);
  for (;;) {
    try {
      if (await tryLock(entry, attempt, settle)) break;
    } catch (error) {
      // Others come and go between any two steps.
      if (errorCode(error) !== 'ENOENT' || (await exists(entry))) throw error;
    }
    await sleep(20 + Math.random() * 60);
  }
  keepAlive(entry, attempt);
  return entry;
}
