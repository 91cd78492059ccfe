import { setTimeout as sleep } from 'node:timers/promises';
import type { S3Client } from '@aws-sdk/client-s3';
import { AtlasError, SpecError, toFailure } from '../../errors';
import { dropClient, sharedClient } from './s3-client';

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

const EXPIRY_ERRORS = /^(ExpiredToken|ExpiredTokenException|TokenRefreshRequired)$/;
/** A key that has been rotated gives these, and on some servers so does one that has expired. */
const CREDENTIAL_ERRORS = /^(InvalidAccessKeyId|SignatureDoesNotMatch|InvalidToken|InvalidTokenId)$/;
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

/** Whether the credentials are good, but the policy does not allow the request. */
export const isDenied = (error: unknown): boolean =>
  statusOf(error) === 403 &&
  ![EXPIRY_ERRORS, CREDENTIAL_ERRORS, PASSING_ERRORS].some((names) => names.test((error as SdkError).name));

export function placeOf(path: string): S3Place {
  const [, Bucket, Key] = /^s3:\/\/([^/]+)\/?(.*)$/s.exec(path) ?? [];
  if (!Bucket) throw new SpecError('invalid_path', `${path} names no bucket. Write it as s3://BUCKET/FOLDER.`);
  return { Bucket, Key };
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
  if (EXPIRY_ERRORS.test(name)) {
    const why = `the AWS credentials have expired (${kind}), and their source gave no new ones.`;
    return cannot('credentials_expired', `${why} Renew them. Only a profile or a role can be renewed in a run.`, true);
  }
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
    const advice = path.includes('/.atlas-work')
      ? 'This is the work folder: grant access to it too, or move it with work_dir.'
      : mend;
    return cannot(
      'access_denied',
      `access is denied (${kind}). The credentials are wrong, or lack a permission. ${advice}`,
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
  if (!['s3_unavailable', 'credentials_expired'].includes(explained.code) || failures >= attempts) throw explained;
  await sleep(Math.min(LONGEST_PAUSE_MS, 50 * 2 ** failures) * (0.5 + Math.random() / 2));
}

/**
 * Makes a request about `path`, and turns its failure into a message that names the path. The retries are Atlas's own:
 * the SDK's share a budget that a burst of 503s uses up, and do not cover a body that breaks off. Credentials that are
 * refused are read again: a token in a file has no date of expiry, so the SDK would keep it for ever.
 */
export async function s3Request<T>(
  path: string,
  request: (client: S3Client, place: S3Place) => Promise<T>,
): Promise<T> {
  for (let failures = 1, reread = false; ; failures++) {
    const client = sharedClient();
    try {
      return await request(await client, placeOf(path));
    } catch (error) {
      const { name } = error as SdkError;
      if (EXPIRY_ERRORS.test(name) || CREDENTIAL_ERRORS.test(name) || name === 'CredentialsProviderError') {
        dropClient(client);
        const isFirst = !reread;
        reread = true;
        if (isFirst) continue;
      }
      await backOff(path, error, failures);
    }
  }
}
