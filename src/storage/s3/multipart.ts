import {
  AbortMultipartUploadCommand,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  type S3Client,
} from '@aws-sdk/client-s3';
import { inParallel } from '../in-parallel';
import type { ByteRange } from '../storage';
import { findObject } from './find-object';
import { type S3Place, s3Request, statusOf, type WriteCondition } from './s3-request';

const MAX_PIECES = 10_000;
const PIECES_IN_FLIGHT = 4;

/** Sends one piece, and gives its ETag. */
type SendPiece = (
  client: S3Client,
  piece: S3Place & { UploadId: string | undefined; PartNumber: number },
  range: ByteRange,
) => Promise<string | undefined>;

/** Makes an object of `size` bytes from pieces of at least `pieceBytes`, each retried on its own. */
export async function multipart(
  path: string,
  size: number,
  pieceBytes: number,
  condition: WriteCondition,
  send: SendPiece,
): Promise<void> {
  const step = Math.max(pieceBytes, Math.ceil(size / MAX_PIECES));
  const starts = Array.from({ length: Math.ceil(size / step) }, (_, index) => index * step);
  const { UploadId } = await s3Request(path, (client, place) => client.send(new CreateMultipartUploadCommand(place)));
  async function sendPiece(start: number, index: number) {
    const [PartNumber, range] = [index + 1, { start, end: Math.min(size, start + step) }];
    const ETag = await s3Request(path, (client, place) => send(client, { ...place, UploadId, PartNumber }, range));
    return { PartNumber, ETag };
  }
  try {
    const MultipartUpload = { Parts: await inParallel(starts, sendPiece, PIECES_IN_FLIGHT) };
    let tries = 0;
    await s3Request(path, async (client, place) => {
      tries++;
      await client
        .send(new CompleteMultipartUploadCommand({ ...place, UploadId, MultipartUpload, ...condition }))
        .catch(async (error) => {
          // A try whose answer was lost may have completed the upload.
          const isGone = tries > 1 && statusOf(error) === 404;
          if (!isGone || (await findObject(client, place))?.ContentLength !== size) throw error;
        });
    });
  } catch (error) {
    // Pieces are billed until their upload is aborted.
    const abort = s3Request(path, (client, place) =>
      client.send(new AbortMultipartUploadCommand({ ...place, UploadId })),
    );
    await abort.catch(() => {});
    throw error;
  }
}
