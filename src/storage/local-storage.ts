import { randomBytes } from 'node:crypto';
import { type Stats, statSync, unlinkSync } from 'node:fs';
import * as fs from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { Readable } from 'node:stream';
import { AtlasError, toFailure } from '../errors';
import type { FileInfo, Storage } from './storage';

const codeOf = (error: unknown) => (error as NodeJS.ErrnoException).code;
const isAbsent = (error: unknown) => codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR';

function named<T>(path: string, work: () => Promise<T>): Promise<T> {
  return work().catch((error: Error) => {
    if (error instanceof AtlasError) throw error;
    if (codeOf(error) === 'ENOENT') throw new AtlasError('not_found', `${path} does not exist.`);
    const { code, message } = toFailure(Object.assign(error, { path, dest: undefined }));
    throw new AtlasError(code, message, { retryable: !['EACCES', 'EPERM', 'EROFS'].includes(codeOf(error) ?? '') });
  });
}

function orAbsent<T>(path: string, work: () => Promise<T>): Promise<T | undefined> {
  return named(path, () => work().catch((error) => (isAbsent(error) ? undefined : Promise.reject(error))));
}

function fileInfo(path: string, { size, mtimeMs, ino }: Stats): FileInfo {
  return { path, size, modified: mtimeMs, version: `${size}-${mtimeMs}-${ino}` };
}

/** Fills a hidden neighbour of `path`, then lets `publish` give it its name. */
function atomically<T>(path: string, fill: (draft: string) => Promise<void>, publish: (draft: string) => Promise<T>) {
  const draft = join(dirname(path), `.${basename(path).slice(0, 64)}.${randomBytes(6).toString('hex')}.tmp`);
  return named(path, async () => {
    await fs.mkdir(dirname(path), { recursive: true });
    try {
      await fill(draft);
      return await publish(draft);
    } finally {
      await fs.rm(draft, { force: true });
    }
  });
}

/** As `write`, for content that need not fit in memory. */
export function writeLocalStream(
  path: string,
  content: AsyncIterable<Uint8Array> | Uint8Array | string,
): Promise<void> {
  return atomically(
    path,
    (draft) => fs.writeFile(draft, content),
    (draft) => fs.rename(draft, path),
  );
}

export const localStorage: Storage = {
  async stat(path) {
    const stats = await orAbsent(path, () => fs.stat(path));
    return stats?.isFile() ? fileInfo(path, stats) : undefined;
  },

  async list(folder, enter = () => true) {
    const found: FileInfo[] = [];
    async function walk(current: string, ancestors: number[]): Promise<void> {
      const names = (await orAbsent(current, () => fs.readdir(current))) ?? [];
      const paths = names.map((name) => join(current, name));
      const entries = await Promise.all(paths.map((path) => orAbsent(path, () => fs.stat(path))));
      for (const [index, stats] of entries.entries()) {
        if (stats?.isFile()) found.push(fileInfo(paths[index], stats));
        // A link back to a folder above would never end.
        else if (stats?.isDirectory() && !ancestors.includes(stats.ino) && enter(paths[index])) {
          await walk(paths[index], [...ancestors, stats.ino]);
        }
      }
    }
    const top = await orAbsent(folder, () => fs.stat(folder));
    if (top) await walk(folder, [top.ino]);
    return found.sort((a, b) => (a.path < b.path ? -1 : 1));
  },

  async children(folder) {
    const found = { files: [] as string[], folders: [] as string[] };
    for (const entry of (await orAbsent(folder, () => fs.readdir(folder, { withFileTypes: true }))) ?? []) {
      const path = join(folder, entry.name);
      const target = entry.isSymbolicLink() ? await orAbsent(path, () => fs.stat(path)) : entry;
      (target?.isDirectory() ? found.folders : found.files).push(entry.name);
    }
    return { files: found.files.sort(), folders: found.folders.sort() };
  },

  async read(path, range) {
    if (!range) return named(path, () => fs.readFile(path));
    const stream = await this.stream(path, range);
    return named(path, async () => Buffer.concat(await stream.toArray()));
  },

  async stream(path, range) {
    if (range && range.end <= range.start) return Readable.from([]);
    const file = await named(path, () => fs.open(path));
    return file.createReadStream({ highWaterMark: 1 << 20, start: range?.start, end: range && range.end - 1 });
  },

  write: writeLocalStream,

  create(path, content) {
    // A link fails where the name is taken; a rename would replace it.
    return atomically(
      path,
      (draft) => fs.writeFile(draft, content, { flush: true }),
      (draft) =>
        fs.link(draft, path).then(
          () => true,
          (error) => (codeOf(error) === 'EEXIST' ? false : Promise.reject(error)),
        ),
    );
  },

  async localize(path) {
    await named(path, () => fs.access(path));
    return path;
  },

  upload(localFile, path) {
    return this.copy(localFile, path);
  },

  async copy(from, to) {
    await named(from, () => fs.access(from));
    await named(to, () => fs.mkdir(dirname(to), { recursive: true }));
    // Where the name is free, a link needs no draft.
    if (
      await fs.link(from, to).then(
        () => true,
        () => false,
      )
    )
      return;
    await atomically(
      to,
      (draft) => fs.link(from, draft).catch(() => fs.copyFile(from, draft)),
      (draft) => fs.rename(draft, to),
    );
  },

  remove(path) {
    return named(path, () => fs.rm(path, { recursive: true, force: true, maxRetries: 3 }));
  },

  async removeUnchanged({ path, version }) {
    // With no pause between the look and the removal.
    await orAbsent(path, async () => fileInfo(path, statSync(path)).version === version && unlinkSync(path));
  },
};
