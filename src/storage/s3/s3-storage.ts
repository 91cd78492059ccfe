import { randomUUID } from 'node:crypto';
import { join, posix } from 'node:path';
import { Readable } from 'node:stream';
import {
  DeleteObjectCommand,
  GetObjectCommand,
  ListObjectsV2Command,
  PutObjectCommand,
  UploadPartCommand,
} from '@aws-sdk/client-s3';
import { AtlasError } from '../../errors';
import { inParallel } from '../in-parallel';
import { localStorage, writeLocalStream } from '../local-storage';
import type { ByteRange, FileInfo, Storage } from '../storage';
import { findObject, isAbsent } from './find-object';
import { multipart } from './multipart';
import { copyObject } from './s3-copy';
import { backOff, isDenied, placeOf, rangeHeader, s3Request, statusOf } from './s3-request';

const UPLOAD_PIECE_BYTES = 16 * 2 ** 20;
const CREATOR = 'atlas-creator';

const withSlash = (folder: string) => (folder.endsWith('/') ? folder : `${folder}/`);

/** Gives `fallback` for these statuses, and lets other failures through. */
function on<T>(statuses: number[], fallback: T): (error: unknown) => T {
  return (error) => {
    if (statuses.includes(statusOf(error) ?? 0)) return fallback;
    throw error;
  };
}

function fileInfo(path: string, size = 0, modified?: Date, tag = ''): FileInfo {
  return { path, size, modified: modified?.getTime() ?? 0, version: tag.replaceAll('"', '') };
}

const head = (path: string) => s3Request(path, findObject);

/** Everything under the folder's prefix, the empty `name/` objects that some tools make for folders included. */
async function listAll(folder: string, Delimiter?: string): Promise<{ files: FileInfo[]; folders: string[] }> {
  const { Bucket, Key: Prefix } = placeOf(withSlash(folder));
  const found = { files: [] as FileInfo[], folders: [] as string[] };
  let ContinuationToken: string | undefined;
  do {
    const request = { Bucket, Prefix, Delimiter, ContinuationToken };
    const page = await s3Request(folder, (client) => client.send(new ListObjectsV2Command(request)));
    for (const { Key, Size, LastModified, ETag } of page.Contents ?? []) {
      found.files.push(fileInfo(`s3://${Bucket}/${Key}`, Size, LastModified, ETag));
    }
    for (const common of page.CommonPrefixes ?? []) found.folders.push(common.Prefix?.slice(Prefix.length, -1) ?? '');
    ContinuationToken = page.IsTruncated ? page.NextContinuationToken : undefined;
  } while (ContinuationToken);
  return found;
}

/** Undefined if the range starts past the object's end. */
function get(path: string, start: number, end: number | undefined, IfMatch?: string) {
  const Range = start > 0 || end !== undefined ? rangeHeader(start, end) : undefined;
  return s3Request(path, (client, place) =>
    client
      .send(new GetObjectCommand({ ...place, Range, IfMatch }))
      .catch(on([416], undefined))
      .catch(async (error) => {
        const isMissing = isDenied(error) && (await isAbsent(error, client, place));
        throw isMissing ? new AtlasError('not_found', `${path} does not exist.`) : error;
      }),
  );
}

/** The bytes of an object. Where the connection breaks, they go on from the same place in the same version. */
async function download(path: string, range?: ByteRange): Promise<AsyncIterable<Buffer>> {
  let position = range?.start ?? 0;
  const first = range && range.end <= range.start ? undefined : await get(path, position, range?.end);
  async function* chunks() {
    for (let response = first, failures = 0; response; response = await get(path, position, range?.end, first?.ETag)) {
      try {
        for await (const chunk of response.Body as Readable) {
          position += chunk.length;
          failures = 0;
          yield chunk as Buffer;
        }
        return;
      } catch (error) {
        await backOff(path, error, ++failures);
      }
    }
  }
  return chunks();
}

async function deleteObject(path: string): Promise<void> {
  await s3Request(path, (client, place) =>
    client.send(new DeleteObjectCommand(place)).catch(async (error) => {
      if (!(await isAbsent(error, client, place))) throw error;
    }),
  );
}

export const s3Storage: Storage = {
  async stat(path) {
    const found = placeOf(path).Key ? await head(path) : undefined;
    // Servers that keep real folders answer for those too.
    if (!found || /directory/.test(found.ContentType ?? '')) return undefined;
    return fileInfo(path, found.ContentLength, found.LastModified, found.ETag);
  },

  async list(folder, enter = () => true) {
    const top = withSlash(folder).length;
    const entered = new Map<string, boolean>();
    function isEntered(path: string): boolean {
      const end = path.lastIndexOf('/');
      if (end < top) return true;
      const parent = path.slice(0, end);
      if (!entered.has(parent)) entered.set(parent, isEntered(parent) && enter(parent));
      return entered.get(parent) === true;
    }
    const { files } = await listAll(folder);
    return files
      .filter(({ path }) => !path.endsWith('/') && isEntered(path))
      .sort((a, b) => (a.path < b.path ? -1 : 1));
  },

  async children(folder) {
    const { files, folders } = await listAll(folder, '/');
    const names = files.map(({ path }) => path.slice(withSlash(folder).length));
    return { files: names.filter(Boolean).sort(), folders: folders.filter(Boolean).sort() };
  },

  async read(path, range) {
    const chunks: Buffer[] = [];
    for await (const chunk of await download(path, range)) chunks.push(chunk);
    return Buffer.concat(chunks);
  },

  async stream(path, range) {
    return Readable.from(await download(path, range), { objectMode: false });
  },

  async write(path, content) {
    const Body = typeof content === 'string' ? Buffer.from(content) : content;
    await s3Request(path, (client, place) => client.send(new PutObjectCommand({ ...place, Body })));
  },

  async create(path, content) {
    const request = { Body: Buffer.from(content), IfNoneMatch: '*', Metadata: { [CREATOR]: randomUUID() } };
    let tries = 0;
    const created = await s3Request(path, (client, place) => {
      tries++;
      return client.send(new PutObjectCommand({ ...place, ...request })).then(() => true, on([412], false));
    });
    // A try whose answer was lost may have made the object that a later one met.
    return created || (tries > 1 && (await head(path))?.Metadata?.[CREATOR] === request.Metadata[CREATOR]);
  },

  async localize(path, scratch) {
    const local = join(
      scratch,
      `${randomUUID()}-${posix
        .basename(path)
        .replace(/[^\w.-]/g, '_')
        .slice(-100)}`,
    );
    await writeLocalStream(local, await download(path));
    return local;
  },

  async upload(localFile, path) {
    const size = (await localStorage.stat(localFile))?.size ?? 0;
    if (size <= UPLOAD_PIECE_BYTES) return this.write(path, await localStorage.read(localFile));
    await multipart(path, size, UPLOAD_PIECE_BYTES, {}, async (client, piece, range) => {
      const Body = await localStorage.read(localFile, range);
      return (await client.send(new UploadPartCommand({ ...piece, Body }))).ETag;
    });
  },

  copy(from, to) {
    return copyObject(this, from, to);
  },

  async remove(path) {
    // One request each: deleting in bulk needs a checksum on which servers disagree.
    await inParallel((await listAll(path)).files, (file) => deleteObject(file.path), 32);
    if (placeOf(path).Key) await deleteObject(path);
  },

  async removeUnchanged({ path, version, modified }) {
    await s3Request(path, async (client, place) => {
      // Not every server honours If-Match here, and equal content has an equal tag. HEAD tells time in whole seconds.
      const found = await findObject(client, place);
      const now = found && fileInfo(path, 0, found.LastModified, found.ETag);
      if (now?.version !== version || now.modified > modified + 1000) return;
      await client
        .send(new DeleteObjectCommand({ ...place, IfMatch: found?.ETag }))
        .catch((error) =>
          statusOf(error) === 501 ? client.send(new DeleteObjectCommand(place)) : Promise.reject(error),
        )
        .catch(on([404, 412], undefined));
    });
  },
};
