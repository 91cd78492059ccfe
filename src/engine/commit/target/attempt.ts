import { createHash, randomBytes } from 'node:crypto';
import { readFileSync, readlinkSync } from 'node:fs';
import { hostname } from 'node:os';
import { threadId } from 'node:worker_threads';

// An attempt is one call that changes an output. Its id says which run and process it belongs to, so that what it
// leaves behind can be judged by name.

export const ATTEMPT_PATTERN = '[0-9a-f]{8}-[0-9a-f]{8}-\\d+-[0-9a-f]{12}';

/** After this long, an attempt on another machine that has not published is taken to have ended. */
export const ATTEMPT_LIFETIME_MS = 24 * 3600 * 1000;

const digest = (text: string) => createHash('sha256').update(text).digest('hex').slice(0, 8);

/** Names the set of processes among which ours is known by its id. Containers can share a host name, but not this. */
function processSpace(): string {
  try {
    return readFileSync('/proc/sys/kernel/random/boot_id', 'utf8') + readlinkSync('/proc/self/ns/pid');
  } catch {
    return '';
  }
}

const here = digest(`${hostname()} ${processSpace()} ${threadId}`);
const running = new Set<string>();

export async function withAttempt<T>(runId: string, work: (attempt: string) => Promise<T>): Promise<T> {
  const attempt = [digest(runId), here, process.pid, randomBytes(6).toString('hex')].join('-');
  running.add(attempt);
  try {
    return await work(attempt);
  } finally {
    running.delete(attempt);
  }
}

export const isSameRun = (one: string, other: string): boolean => one.split('-')[0] === other.split('-')[0];

/** True only when it is certain, which it cannot be for an attempt on another machine. */
export function hasEnded(attempt: string): boolean {
  const [, space, pid] = attempt.split('-');
  if (space !== here) return false;
  if (Number(pid) === process.pid) return !running.has(attempt);
  try {
    process.kill(Number(pid), 0);
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ESRCH';
  }
}
