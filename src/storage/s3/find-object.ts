import {
  GetObjectCommand,
  HeadObjectCommand,
  type HeadObjectOutput,
  ListObjectsV2Command,
  type S3Client,
} from '@aws-sdk/client-s3';
import { isDenied, type S3Place, statusOf } from './s3-request';

/**
 * Whether a request was denied only because there is no such object. S3 denies a missing key to those who may not list
 * the whole bucket, and a policy for `folder/*` does not cover the key `folder`. A listing that it allows tells.
 */
export async function isAbsent(error: unknown, client: S3Client, { Bucket, Key }: S3Place): Promise<boolean> {
  if (!isDenied(error)) return statusOf(error) === 404;
  const list = (Prefix: string) =>
    client
      .send(new ListObjectsV2Command({ Bucket, Prefix, MaxKeys: 1 }))
      .catch((cause) => (isDenied(cause) ? undefined : Promise.reject(cause)));
  const beside = await list(Key);
  return beside ? beside.Contents?.[0]?.Key !== Key : (await list(`${Key}/`)) !== undefined;
}

/** An object's headers, or undefined if there is no such object. */
export async function findObject(client: S3Client, place: S3Place): Promise<HeadObjectOutput | undefined> {
  try {
    return await client.send(new HeadObjectCommand(place)).catch(async (error) => {
      if (statusOf(error) !== 400 && statusOf(error) !== 403) throw error;
      // The answer to a HEAD has no body, so an expired token looks like any other refusal. A GET names the cause.
      const { Body } = await client.send(new GetObjectCommand({ ...place, Range: 'bytes=0-0' }));
      await Body?.transformToByteArray();
      return client.send(new HeadObjectCommand(place));
    });
  } catch (error) {
    if (await isAbsent(error, client, place)) return undefined;
    throw error;
  }
}
