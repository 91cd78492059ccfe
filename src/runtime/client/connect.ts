import type { Client } from '@temporalio/client';
import type { NativeConnection } from '@temporalio/worker';
import * as sdk from '../../../activities/temporal-sdk';
import { AtlasError, SpecError } from '../../errors';
import type { Level, Log } from '../log';
import type { Server } from '../server/find-server';

const CONNECT_MS = 15_000;
/** On loopback, compressing each call only costs time. */
const UNCOMPRESSED = { codec: 'none' } as const;

export interface Connected {
  address: string;
  /** The embedded server's web UI. */
  ui: string | undefined;
  connection: NativeConnection;
  client: Client;
}

export interface ConnectOptions {
  log: Log;
  /** The level at which the SDK's own warnings are logged. */
  sdkLevel?: Level;
  /** `host:port` for Prometheus to scrape. It holds for the process, so only the first connection can set it. */
  metrics?: string;
}

let installed = false;

function installRuntime({ log, sdkLevel = 'INFO', metrics }: ConnectOptions): void {
  if (installed) return;
  installed = true;
  sdk.Runtime.install({
    shutdownSignals: [],
    logger: new sdk.DefaultLogger('WARN', ({ message, meta }) => {
      // Atlas reports these itself, with their cause.
      if (message === 'Activity failed' || message === 'Workflow failed') return;
      log(sdkLevel, `Temporal: ${message}`);
      if (process.env.ATLAS_DEBUG) console.error(meta);
    }),
    telemetryOptions: {
      logging: { filter: { core: 'WARN', other: 'ERROR' }, forward: {} },
      metrics: metrics ? { prometheus: { bindAddress: metrics, useSecondsForDurations: true } } : undefined,
    },
  });
}

function refusal(error: unknown): string {
  const text = String((error as Error).message);
  if (/refused/i.test(text)) return 'the connection was refused';
  if (/dns error|lookup/i.test(text)) return 'the host name is unknown';
  if (/certificate|tls|InvalidContentType/i.test(text)) return 'TLS failed; check the TEMPORAL_TLS_* settings';
  if (/connection (closed|reset)|broken pipe|h2 protocol/i.test(text))
    return 'it hung up; it may want TLS or a client certificate';
  if (/unauthenticated|unauthorized|permission/i.test(text)) return 'access was denied; check TEMPORAL_API_KEY';
  return text.slice(0, 200);
}

/** One connection, for both the client and the worker. */
export async function connect(server: Server, options: ConnectOptions): Promise<Connected> {
  try {
    installRuntime(options);
  } catch (error) {
    if (!options.metrics) throw error;
    const mend = 'Give a free --metrics-port, and as --metrics-host an IP address of this machine.';
    throw new AtlasError('port_in_use', `Cannot serve metrics at ${options.metrics}. ${mend}`);
  }
  const ports = await server.ready();
  const { connectionOptions, namespace } = ports
    ? { connectionOptions: { address: `127.0.0.1:${ports.port}`, grpcCompression: UNCOMPRESSED }, namespace: 'default' }
    : (await import('./configured-server')).configuredServer();
  const address = connectionOptions.address ?? 'localhost:7233';
  let timer: NodeJS.Timeout | undefined;
  const silence = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Error('it does not answer')), CONNECT_MS);
  });
  try {
    const connection = await Promise.race([sdk.NativeConnection.connect(connectionOptions), silence]);
    const ui = ports && `http://127.0.0.1:${ports.uiPort}`;
    return { address, ui, connection, client: new sdk.Client({ connection, namespace }) };
  } catch (error) {
    const mend = 'Check TEMPORAL_ADDRESS, or unset it to use the embedded server.';
    throw new AtlasError('server_unreachable', `Cannot reach Temporal at ${address}: ${refusal(error)}. ${mend}`);
  } finally {
    clearTimeout(timer);
  }
}

/** An error of a call to Temporal, in Atlas's words. The server's own may be quoted, as it has never seen the data. */
export function serverError(error: unknown, { address, client }: Connected): unknown {
  if (error instanceof AtlasError || !(error instanceof Error)) return error;
  const cause = [error, error.cause].find(sdk.isGrpcServiceError);
  const text = cause?.details || cause?.message || error.message;
  if (error.name === 'NamespaceNotFoundError' || /namespace \S+ (is|was) not found/i.test(text)) {
    const message = `Temporal at ${address} has no namespace "${client.options.namespace}". Check TEMPORAL_NAMESPACE.`;
    return new SpecError('unknown_namespace', message);
  }
  return cause ? new AtlasError('server_error', `Temporal at ${address} answered: ${text.slice(0, 300)}`) : error;
}
