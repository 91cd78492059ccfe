import type { Connected, ConnectOptions } from '../runtime/client/connect';
import type { Log } from '../runtime/log';
import { findServer, type Server } from '../runtime/server/find-server';
import { paintFor, printable } from './terminal';

/** The log of a short command, which shows only what the user should see. */
export const tell: Log = (level, message) => {
  const prefix = level === 'NOTICE' ? '' : `${paintFor(process.stderr)('yellow', 'warning:')} `;
  if (level !== 'INFO') process.stderr.write(`${prefix}${printable(message)}\n`);
};

/** Does a command's work on a connection, which lasts as long as the process. */
export async function withTemporal<T>(
  work: (connected: Connected) => Promise<T>,
  { server, ...options }: ConnectOptions & { server?: Server } = { log: tell },
): Promise<T> {
  server ??= await findServer(options);
  const { connect, serverError } = await import('../runtime/client/connect');
  const connected = await connect(server, options);
  return work(connected).catch((error) => Promise.reject(serverError(error, connected)));
}

export async function warnIfUnpolled({ client, ui }: Connected, queue: string): Promise<void> {
  const { countWorkers } = await import('../../activities/orphans');
  if (await countWorkers(client, queue)) return;
  tell(
    'WARNING',
    `Nothing runs until a worker polls the queue "${queue}". Start one: atlas ${ui ? 'serve' : 'worker'}`,
  );
}
