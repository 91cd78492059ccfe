import { randomUUID } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { AtlasError } from '../../errors';
import type { ByteRange, FileInfo } from '../../storage/storage';
import { storageFor } from '../../storage/storage-for';
import type { Chunks } from './chunks';
import type { ZipEntry } from './zip-archive';

// An input file is a stored file, or a member of a zip archive, whose path is `ARCHIVE.zip!/NAME`.

const MEMBER = /^(.*?\.zip)!\/(.*)$/is;
const MOST_OPEN_ARCHIVES = 32;

export const isZip = (path: string): boolean => /\.zip$/i.test(path);
export const isMember = (path: string): boolean => MEMBER.test(path);
export const memberPath = (archive: string, name: string): string => `${archive}!/${name}`;
/** The stored file that holds an input file: its archive, or itself. */
export const containerOf = (path: string): string => MEMBER.exec(path)?.[1] ?? path;

const archives = new Map<string, Promise<Map<string, ZipEntry>>>();

/** An archive's files by name. The list is kept, since each of them is opened by itself. */
export function entriesOf({ path, size, version }: FileInfo): Promise<Map<string, ZipEntry>> {
  const key = `${version} ${path}`;
  const known = archives.get(key);
  if (known) return known;
  if (archives.size >= MOST_OPEN_ARCHIVES) archives.clear();
  const entries = import('./zip-archive')
    .then(({ openZip }) => openZip(path, size, (range) => storedBytes(path, range)))
    .then((all) => new Map(all.map((entry) => [entry.name, entry])));
  archives.set(key, entries);
  entries.catch(() => archives.delete(key));
  return entries;
}

async function findMember(path: string): Promise<(ZipEntry & Pick<FileInfo, 'version'>) | undefined> {
  const [, stored, name] = MEMBER.exec(path) as RegExpExecArray;
  const archive = await (await storageFor(stored)).stat(stored);
  const entry = archive && (await entriesOf(archive)).get(name);
  return entry && { ...entry, version: archive.version };
}

/** A member has its archive's version. */
export async function statInput(path: string): Promise<Pick<FileInfo, 'size' | 'version'> | undefined> {
  return isMember(path) ? findMember(path) : (await storageFor(path)).stat(path);
}

export async function* sliceBytes(source: Chunks, start: number, end = Number.POSITIVE_INFINITY): Chunks {
  let offset = 0;
  for await (const chunk of source) {
    const first = offset;
    offset += chunk.length;
    if (offset > start) yield chunk.subarray(Math.max(0, start - first), end - first);
    if (offset >= end) return;
  }
}

/** A range of a member costs as much as all that comes before it. */
export async function* storedBytes(path: string, range?: ByteRange): Chunks {
  if (!isMember(path)) return yield* await (await storageFor(path)).stream(path, range);
  const member = await findMember(path);
  if (!member) throw new AtlasError('not_found', `${path} does not exist.`);
  yield* sliceBytes(member.bytes(), range?.start ?? 0, range?.end);
}

/** Writes bytes to a new file in a local folder. */
export async function localCopy(bytes: AsyncIterable<Uint8Array>, scratch: string): Promise<string> {
  const local = join(scratch, randomUUID());
  await writeFile(local, bytes).catch((error) => {
    // A failed write does not say which file it was to.
    throw error.syscall === 'write' ? Object.assign(error, { path: local }) : error;
  });
  return local;
}

/** A local path with an input file's content. */
export async function localInput(path: string, scratch: string): Promise<string> {
  return isMember(path) ? localCopy(storedBytes(path), scratch) : (await storageFor(path)).localize(path, scratch);
}
