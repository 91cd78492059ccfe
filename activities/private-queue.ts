import { createHash, randomBytes } from 'node:crypto';
import { existsSync, readFileSync, readlinkSync } from 'node:fs';
import { hostname } from 'node:os';

export const PRIVATE_PREFIX = 'atlas-run-';
const PRIVATE = new RegExp(`^${PRIVATE_PREFIX}(\\d+)-([0-9a-f]{8})-[0-9a-f]+$`);

/** Stands for the set of processes whose ids this one can see. */
function machine(): string {
  const namespace = existsSync('/proc/self/ns/pid') ? readlinkSync('/proc/self/ns/pid') : '';
  return createHash('sha256').update(`${hostname()} ${namespace}`).digest('hex').slice(0, 8);
}

/** A task queue that only this process will poll. Its name lets others tell whether the process still lives. */
export const newPrivateQueue = (): string =>
  `${PRIVATE_PREFIX}${process.pid}-${machine()}-${randomBytes(3).toString('hex')}`;

export const isPrivateQueue = (queue: string): boolean => PRIVATE.test(queue);

/** Whether a poller's identity, which the SDK makes as `pid@host`, is that of a private queue's own process. */
export const isOwner = (identity: string, queue: string): boolean =>
  identity.startsWith(`${PRIVATE.exec(queue)?.[1]}@`);

/** A process's state on Linux, such as `T` for stopped and `Z` for dead but not yet reaped. */
export function processState(pid: number): string | undefined {
  try {
    return /.*\) (\w)/s.exec(readFileSync(`/proc/${pid}/stat`, 'utf8'))?.[1];
  } catch {
    return undefined;
  }
}

/** Whether a private queue's process is gone. Undefined where that cannot be seen: on another machine's queue. */
export function ownerHasDied(queue: string): boolean | undefined {
  const [, pid, where] = PRIVATE.exec(queue) ?? [];
  if (where !== machine()) return undefined;
  try {
    process.kill(Number(pid), 0);
    return processState(Number(pid)) === 'Z';
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ESRCH';
  }
}
