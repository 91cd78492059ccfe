import { randomBytes } from 'node:crypto';
import { type Workspace, withWorkspace } from '../../duckdb/workspace';
import { readIfPresent } from '../../storage/storage-for';
import { type RunStore, workLost } from '../work/run-store';
import { writeFolder } from '../work/write-folder';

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
      const { result } = await writeFolder(folder, workspace.scratch, (local) => work(local, workspace));
      return { folder, result };
    };
    await this.once(name, () => withWorkspace(attempt, 1));
  }
}
