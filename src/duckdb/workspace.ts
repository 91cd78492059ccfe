import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Database } from './database';

/** What one piece of work may use. Both go away when it ends. */
export interface Workspace {
  db: Database;
  /** An empty local folder. */
  scratch: string;
}

export async function withWorkspace<T>(work: (workspace: Workspace) => Promise<T>, threads = 1): Promise<T> {
  const scratch = await mkdtemp(join(tmpdir(), 'atlas-'));
  try {
    const db = await Database.open({ spill: join(scratch, 'spill'), threads });
    try {
      return await work({ db, scratch });
    } finally {
      db.close();
    }
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}
