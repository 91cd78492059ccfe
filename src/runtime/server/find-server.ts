import type { Log } from '../log';
import type { Ports } from './home';
import { ServerLease } from './server-lease';

/** The Temporal server that this process uses. */
export interface Server {
  /** The embedded server's ports, once it answers; undefined for a server that the environment names. */
  ready(): Promise<Ports | undefined>;
  release(): void;
}

/** A profile in Temporal's default file is not enough: Atlas never reaches a cluster that nobody pointed it at. */
export function namesServer(): boolean {
  return ['TEMPORAL_ADDRESS', 'TEMPORAL_PROFILE', 'TEMPORAL_CONFIG_FILE'].some((name) => process.env[name]);
}

/** The server that the environment names, or else the embedded one, which is then starting. */
export async function findServer({ log, ports }: { log: Log; ports?: Partial<Ports> }): Promise<Server> {
  if (namesServer()) return { ready: async () => undefined, release() {} };
  const lease = new ServerLease(log, ports);
  await lease.begin();
  return lease;
}
