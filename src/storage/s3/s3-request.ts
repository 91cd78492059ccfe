import { setTimeout as sleep } from 'node:timers/promises';
import { S3Client, type S3ClientConfig } from '@aws-sdk/client-s3';
import { AtlasError, SpecError, toFailure } from '../../errors';

export interface S3Place {
  Bucket: string;
  Key: string;
}

/** What a path must hold for a write to replace it. */
export interface WriteCondition {
  IfMatch?: string;
  IfNoneMatch?: '*';
}

const DEFAULT_ATTEMPTS = 8;
const LONGEST_PAUSE_MS = 5000;

const CREDENTIAL_ERRORS = /^(InvalidAccessKeyId|SignatureDoesNotMatch|InvalidToken|ExpiredToken|TokenRefreshRequired)$/;
const PASSING_ERRORS =
  /^(RequestTimeout|RequestTimeTooSkewed|TimeoutError|SlowDown|InternalError|ConditionalRequestConflict)$/;
const NETWORK_ERRORS =
  /^(ECONN[A-Z]+|ETIMEDOUT|EPIPE|ENOTFOUND|EAI_AGAIN|EHOSTUNREACH|ENETUNREACH|ERR_STREAM_PREMATURE_CLOSE)$/;

interface SdkError extends NodeJS.ErrnoException {
  $metadata?: { httpStatusCode?: number };
}

export const statusOf = (error: unknown): number | undefined => (error as SdkError).$metadata?.httpStatusCode;

export const rangeHeader = (start: number, end?: number): string =>
  `bytes=${start}-${end === undefined ? '' : end - 1}`;

export function placeOf(path: string): S3Place {
  const [, Bucket, Key] = /^s3:\/\/([^/]+)\/?(.*)$/s.exec(path) ?? [];
  if (!Bucket) throw new SpecError('invalid_path', `${path} names no bucket. Write it as s3://BUCKET/FOLDER.`);
  return { Bucket, Key };
}

async function connect(): Promise<S3Client> {
  const { AWS_ENDPOINT_URL, AWS_ENDPOINT_URL_S3, AWS_REGION, AWS_DEFAULT_REGION } = process.env;
  // The SDK's notice about its future releases is for Atlas's maintainers, and would come from every process.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const config: S3ClientConfig = {
    // Servers other than Amazon's seldom have a host name for each bucket, or know the newer checksums.
    forcePathStyle: Boolean(AWS_ENDPOINT_URL || AWS_ENDPOINT_URL_S3),
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    followRegionRedirects: true,
    maxAttempts: 1,
    requestHandler: { connectionTimeout: 10_000, socketTimeout: 60_000 },
    logger: { debug() {}, info() {}, warn() {}, error() {} },
  };
  const region =
    AWS_REGION || AWS_DEFAULT_REGION || (await new S3Client(config).config.region().catch(() => 'us-east-1'));
  return new S3Client({ ...config, region });
}

let current: { settings: string; client: Promise<S3Client> } | undefined;

/** One client for as long as the `AWS_*` variables stay the same. */
function sharedClient(): Promise<S3Client> {
  const settings = JSON.stringify(Object.entries(process.env).filter(([name]) => /^AWS_(?!SDK_JS)/.test(name)));
  if (current?.settings !== settings) current = { settings, client: connect() };
  return current.client;
}

function explain(path: string, error: unknown): AtlasError {
  if (error instanceof AtlasError) return error;
  const { name, code = '' } = error as SdkError;
  const status = statusOf(error) ?? 0;
  const kind = /^\w{1,50}$/.test(name) && !/^(Unknown|Error|\d)/.test(name) ? name : `HTTP ${status}`;
  const cannot = (code: string, why: string, retryable = false) =>
    new AtlasError(code, `Cannot use ${path}: ${why}`, { retryable });
  const mend = 'Check AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE.';
  if (name === 'NoSuchBucket' || name === 'InvalidBucketName') {
    return new SpecError('missing_bucket', `Cannot use ${path}: the bucket "${placeOf(path).Bucket}" does not exist.`);
  }
  if (name === 'CredentialsProviderError') return cannot('no_credentials', `no AWS credentials were found. ${mend}`);
  if (CREDENTIAL_ERRORS.test(name)) return cannot('access_denied', `S3 refused the credentials (${kind}). ${mend}`);
  if (PASSING_ERRORS.test(name) || status === 429 || status === 408 || (status >= 500 && status !== 501)) {
    return cannot('s3_unavailable', `S3 keeps failing (${kind}). Try again later.`, true);
  }
  if (NETWORK_ERRORS.test(code)) {
    return cannot(
      's3_unavailable',
      `the connection to S3 failed (${code}). Check AWS_ENDPOINT_URL and the network.`,
      true,
    );
  }
  if (status === 401 || status === 403) {
    return cannot(
      'access_denied',
      `access is denied (${kind}). The credentials are wrong, or lack a permission. ${mend}`,
    );
  }
  if (status === 404) return new AtlasError('not_found', `${path} does not exist.`);
  if (status === 412) return cannot('file_changed', 'it changed while in use. Run again.', true);
  if (status > 0) return cannot('io_error', `S3 refused the request (${kind}).`);
  if (/^E[A-Z]+$/.test(code)) return new AtlasError('io_error', toFailure(error).message, { retryable: true });
  const cause = /^\w{1,50}$/.test(code) ? code : name;
  return cannot('io_error', `no request could be made (${cause}). Check AWS_ENDPOINT_URL and AWS_REGION.`);
}

/** Waits before try number `failures + 1`, or throws if the error will not pass or has come too often. */
export async function backOff(path: string, error: unknown, failures: number): Promise<void> {
  const explained = explain(path, error);
  const attempts = Number(process.env.AWS_MAX_ATTEMPTS) || DEFAULT_ATTEMPTS;
  if (explained.code !== 's3_unavailable' || failures >= attempts) throw explained;
  await sleep(Math.min(LONGEST_PAUSE_MS, 50 * 2 ** failures) * (0.5 + Math.random() / 2));
}

/**
 * Makes a request about `path`, and turns its failure into a message that names the path. The retries are Atlas's own:
 * the SDK's share a budget that a burst of 503s uses up, and do not cover a body that breaks off.
 */
export async function s3Request<T>(
  path: string,
  request: (client: S3Client, place: S3Place) => Promise<T>,
): Promise<T> {
  for (let failures = 1; ; failures++) {
    try {
      return await request(await sharedClient(), placeOf(path));
    } catch (error) {
      await backOff(path, error, failures);
    }
  }
}
