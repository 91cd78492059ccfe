import { randomUUID } from 'node:crypto';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir, totalmem } from 'node:os';
import { join } from 'node:path';
import type { DuckDBInstance } from '@duckdb/node-api';
import { createInstance, Database, QueryError } from '../../duckdb/database';
import { type Workspace, withWorkspace } from '../../duckdb/workspace';

/** Functions cannot be dropped from an instance, so it is replaced now and then. */
const TASKS_AN_INSTANCE = 100;
const IDLE_MS = 5000;

/**
 * Runs a process's tasks one at a time, each on a new connection to one DuckDB. Closing an instance hands its memory
 * back to the system, and faulting that in again took a fifth of a task's time.
 */
export class TaskWorkspace {
  #kept: { instance: DuckDBInstance; tasks: number } | undefined;
  #queue: Promise<unknown> = Promise.resolve();
  #idle: NodeJS.Timeout | undefined;
  #cleared: Promise<void> | undefined;

  /** `work` may be called a second time, if the first ran out of memory. */
  run<T>(work: (workspace: Workspace) => Promise<T>): Promise<T> {
    const result = this.#queue.then(() => this.#run(work)).catch((error) => this.#withMoreMemory(error, work));
    this.#queue = result.catch(() => {});
    return result;
  }

  /** The default limit is where DuckDB starts to spill. A batch of very large rows cannot spill, and gets more. */
  #withMoreMemory<T>(error: unknown, work: (workspace: Workspace) => Promise<T>): Promise<T> {
    if (!(error instanceof QueryError && error.category === 'Out of Memory') || process.env.ATLAS_MEMORY) throw error;
    return withWorkspace(async (workspace) => {
      const bytes = Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
      await workspace.db.run(`SET memory_limit = '${Math.floor(bytes / 2)} bytes'`);
      return work(workspace);
    });
  }

  async #run<T>(work: (workspace: Workspace) => Promise<T>): Promise<T> {
    clearTimeout(this.#idle);
    const spill = join(tmpdir(), `atlas-spill-${randomUUID()}`);
    this.#kept ??= { instance: await createInstance({ spill }), tasks: 0 };
    const [scratch, db] = [await mkdtemp(join(tmpdir(), 'atlas-')), await Database.connect(this.#kept.instance)];
    let reusable = false;
    try {
      const result = await work({ db, scratch });
      reusable = ++this.#kept.tasks < TASKS_AN_INSTANCE;
      return result;
    } finally {
      db.close();
      if (reusable) this.#idle = setTimeout(() => this.#close(), IDLE_MS).unref();
      else this.#close();
      // The next task does not wait for this: while an output is flushed, removing even an empty folder takes 50 ms.
      await this.#cleared;
      this.#cleared = rm(scratch, { recursive: true, force: true }).catch(() => {});
    }
  }

  #close(): void {
    this.#kept?.instance.closeSync();
    this.#kept = undefined;
  }
}
