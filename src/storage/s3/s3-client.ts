import { S3Client, type S3ClientConfig } from '@aws-sdk/client-s3';
import { loadSharedConfigFiles } from '@smithy/core/config';

/** Servers other than Amazon's seldom have a host name for each bucket. A profile can say that one does. */
async function addressesByPath(probe: S3Client): Promise<boolean> {
  const { configFile } = await loadSharedConfigFiles();
  const style = configFile[process.env.AWS_PROFILE || 'default']?.['s3.addressing_style'];
  if (style === 'path' || style === 'virtual') return style === 'path';
  // From the environment, the profile, or the profile's `services` section.
  return Boolean(await probe.config.serviceConfiguredEndpoint?.());
}

/** In a `vm` context, such as jest's, Node's own errors are no `Error` to the SDK, which then drops their code. */
function rethrowWithCode(error: NodeJS.ErrnoException): never {
  const { name, code } = error;
  throw error instanceof Error ? error : Object.assign(new Error(String(error)), { name, code });
}

async function connect(): Promise<S3Client> {
  // The SDK's notice about its future releases is for Atlas's maintainers, and would come from every process.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  // The SDK otherwise reads ~/.aws once for the life of the process.
  await loadSharedConfigFiles({ ignoreCache: true });
  const config: S3ClientConfig = {
    // Other servers seldom know the newer checksums.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    followRegionRedirects: true,
    maxAttempts: 1,
    requestHandler: { connectionTimeout: 10_000, socketTimeout: 60_000 },
    logger: { debug() {}, info() {}, warn() {}, error() {} },
  };
  const probe = new S3Client(config);
  const { AWS_REGION, AWS_DEFAULT_REGION } = process.env;
  const region = AWS_REGION || AWS_DEFAULT_REGION || (await probe.config.region().catch(() => 'us-east-1'));
  const client = new S3Client({ ...config, region, forcePathStyle: await addressesByPath(probe) });
  client.middlewareStack.add((next) => (call) => next(call).catch(rethrowWithCode), { step: 'deserialize' });
  return client;
}

let current: { settings: string; client: Promise<S3Client> } | undefined;

/** One client, for as long as the `AWS_*` variables stay the same and its credentials are good. */
export function sharedClient(): Promise<S3Client> {
  const settings = JSON.stringify(Object.entries(process.env).filter(([name]) => /^AWS_(?!SDK_JS)/.test(name)));
  if (current?.settings !== settings) current = { settings, client: connect() };
  return current.client;
}

/** Makes the next client read its credentials from their source again. Requests that fail together do it once. */
export function dropClient(client: Promise<S3Client>): void {
  if (current?.client === client) current = undefined;
}
