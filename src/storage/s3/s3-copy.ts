import { CopyObjectCommand, UploadPartCopyCommand } from '@aws-sdk/client-s3';
import { AtlasError } from '../../errors';
import type { FileInfo, Storage } from '../storage';
import { multipart } from './multipart';
import { rangeHeader, s3Request, type WriteCondition } from './s3-request';

const COPY_PIECE_BYTES = 2 ** 30;
const MAX_COPY_BYTES = 5 * 2 ** 30;

async function sendCopy({ path, size }: FileInfo, to: string, condition: WriteCondition): Promise<void> {
  const CopySource = path.slice('s3://'.length).split('/').map(encodeURIComponent).join('/');
  if (size <= MAX_COPY_BYTES) {
    await s3Request(to, (client, place) => client.send(new CopyObjectCommand({ ...place, CopySource, ...condition })));
    return;
  }
  await multipart(to, size, COPY_PIECE_BYTES, condition, async (client, piece, { start, end }) => {
    const request = new UploadPartCopyCommand({ ...piece, CopySource, CopySourceRange: rangeHeader(start, end) });
    return (await client.send(request)).CopyPartResult?.ETag;
  });
}

/**
 * A server can finish a copy long after it read the source. So the copy may replace only what `to` held while the
 * source still existed: a commit that is overtaken must not undo the next one.
 */
export async function copyObject(storage: Pick<Storage, 'stat'>, from: string, to: string): Promise<void> {
  async function findSource(): Promise<FileInfo> {
    const source = await storage.stat(from);
    if (!source) throw new AtlasError('not_found', `${from} does not exist.`);
    return source;
  }
  let present = await storage.stat(to);
  for (;;) {
    const source = await findSource();
    try {
      return await sendCopy(source, to, present ? { IfMatch: `"${present.version}"` } : { IfNoneMatch: '*' });
    } catch (error) {
      if (error instanceof AtlasError && error.code === 's3_unavailable') throw error;
    }
    const expected = present?.version;
    present = await storage.stat(to);
    if (present?.version === expected) break;
  }
  // The condition held, so the server may take none on a copy.
  await sendCopy(await findSource(), to, {}).catch(async (error) => {
    // Some servers report a source that has just gone as a bad request.
    await findSource();
    throw error;
  });
}
