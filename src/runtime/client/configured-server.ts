import { loadClientConnectConfig } from '@temporalio/envconfig';
import type { NativeConnectionOptions } from '@temporalio/worker';
import { SpecError } from '../../errors';

/** The SDK's own variables and profiles, less two of its traps. */
export function configuredServer(): { connectionOptions: NativeConnectionOptions; namespace?: string } {
  // An empty TEMPORAL_API_KEY, as Compose passes on, would count as a key and turn TLS on.
  const env = Object.fromEntries(Object.entries(process.env).filter(([, value]) => value)) as Record<string, string>;
  if (env.TEMPORAL_TLS) env.TEMPORAL_TLS = env.TEMPORAL_TLS.toLowerCase();
  const has = (part: string) => ['PATH', 'DATA'].some((form) => env[`TEMPORAL_TLS_CLIENT_${part}_${form}`]);
  const disableFile = !env.TEMPORAL_PROFILE && !env.TEMPORAL_CONFIG_FILE;
  try {
    if (disableFile && has('CERT') !== has('KEY')) {
      throw new Error('mTLS needs both TEMPORAL_TLS_CLIENT_CERT_PATH and TEMPORAL_TLS_CLIENT_KEY_PATH');
    }
    return loadClientConnectConfig({ overrideEnvVars: env, disableFile }) as ReturnType<typeof configuredServer>;
  } catch (error) {
    // The lines after the first may quote a file that holds a key.
    const [reason] = (error as Error).message.split('\n');
    throw new SpecError('invalid_connection', `The TEMPORAL_* settings are wrong: ${reason}.`);
  }
}
