import { randomBytes } from 'node:crypto';
import { mkdir, readdir } from 'node:fs/promises';
import { join, relative, sep } from 'node:path';
import { type Workspace, withWorkspace } from '../../duckdb/workspace';
import { inParallel } from '../../storage/in-parallel';
import { isS3, joinPath } from '../../storage/paths';
import { readIfPresent } from '../../storage/storage-for';
import { type RunStore, workLost } from '../work/run-store';

/** A chore's result, and the folder with its files. */
export interface Done<T> {
  folder: string;
  result: T;
}

/** What a run stores for work that is shared out between its stages, or before its commit. Of several attempts at anything, the first to finish decides. */
export class ChoreStore {
  constructor(private readonly run: RunStore) {}

  #path(name: string): string {
    return this.run.path('chores', name);
  }

  async #find<T>(name: string): Promise<T | undefined> {
    const content = await readIfPresent(this.#path(`${name}.json`));
    return content && JSON.parse(content.toString());
  }

  async get<T>(name: string): Promise<T> {
    return (await this.#find<T>(name)) ?? Promise.reject(workLost(this.run.folder));
  }

  /** The value stored under a name, which is computed if there is none. */
  async once<T>(name: string, compute: () => Promise<T>): Promise<T> {
    const found = await this.#find<T>(name);
    if (found !== undefined) return found;
    await this.run.storage.create(this.#path(`${name}.json`), JSON.stringify(await compute()));
    return this.get(name);
  }

  /** Does a chore that writes into a local folder, unless it is done. */
  async do<T>(name: string, work: (folder: string, workspace: Workspace) => Promise<T>): Promise<void> {
    const folder = this.#path(`${name}-${randomBytes(6).toString('hex')}`);
    const attempt = async (workspace: Workspace): Promise<Done<T>> => {
      const local = isS3(folder) ? join(workspace.scratch, 'chore') : folder;
      await mkdir(local, { recursive: true });
      const result = await work(local, workspace);
      const entries = local === folder ? [] : await readdir(local, { recursive: true, withFileTypes: true });
      const files = entries.filter((entry) => entry.isFile()).map((entry) => join(entry.parentPath, entry.name));
      await inParallel(files, (file) =>
        this.run.storage.upload(file, joinPath(folder, relative(local, file).replaceAll(sep, '/'))),
      );
      return { folder, result };
    };
    await this.once(name, () => withWorkspace(attempt, 1));
  }
}
