import { constants, existsSync, renameSync } from 'node:fs';
import * as fs from 'node:fs/promises';
import { dirname, join, posix } from 'node:path';
import type { Workspace } from '../../../duckdb/workspace';
import { inParallel } from '../../../storage/in-parallel';
import { isS3, isWithin } from '../../../storage/paths';
import { storageFor } from '../../../storage/storage-for';
import { isDecided } from '../journal/is-decided';
import { journalPublisher } from '../journal/journal-publisher';
import { type FolderChange, planChange } from '../target/folder-change';
import { overtaken } from '../target/history';
import { inspectTarget } from '../target/inspect-target';
import { readRecord, recordText, SUCCESS_FILE } from '../target/ledger';
import { errorCode, exists, firstMissing, flush, removeIfEmpty } from '../target/local-folders';
import { type Intent, intentOf, type Prepared, type Publisher } from '../target/publisher';
import { acquireLock, lockFolder, releaseLock } from './swap-lock';

// Within the lock's entry: the next output, the last one once it is swapped out, and a record that the next is whole.
const [NEW, OLD, INTENT] = ['new', 'old', 'intent.json'];

/** Whether the folder can be renamed, and without harm: not a mount point, a working folder or where runs keep their work. */
export async function canSwap(target: string): Promise<boolean> {
  if (isS3(target)) return false;
  if (!(await exists(target))) return true;
  if (isWithin(process.cwd(), target) || (await exists(join(target, '.atlas-work')))) return false;
  const [own, parent] = await Promise.all([fs.stat(target), fs.stat(dirname(target))]);
  return fs.access(dirname(target), constants.W_OK).then(
    () => own.dev === parent.dev,
    () => false,
  );
}

/** Builds the next output from hard links. It never makes a missing parent, as that would bring a lost entry back. */
async function build(folder: string, { added, kept }: FolderChange, { scratch }: Workspace): Promise<void> {
  const folders = new Set<string>();
  async function makeFolder(name: string): Promise<void> {
    if (folders.has(name)) return;
    folders.add(name);
    if (name !== '.') await makeFolder(posix.dirname(name));
    await fs.mkdir(join(folder, name));
  }
  async function place(from: string, name: string, isDurable: boolean): Promise<void> {
    const [local, to] = [await (await storageFor(from)).localize(from, scratch), join(folder, name)];
    const copied = await fs.link(local, to).catch(() => fs.copyFile(local, to).then(() => true));
    if (copied || !isDurable) await flush(to);
    if (local !== from) await fs.rm(local);
  }
  for (const { name } of [...kept, ...added]) await makeFolder(posix.dirname(name));
  await inParallel(kept, async ({ path, name }) => place(await fs.realpath(path), name, true));
  await inParallel(added, ({ from, name }) => place(from, name, false));
  await fs.writeFile(join(folder, SUCCESS_FILE), '');
  await inParallel([...folders], (name) => flush(join(folder, name)));
}

/** The renames follow each other without a pause, as between them there is no folder at all. */
function swap(entry: string, target: string): void {
  if (existsSync(target)) renameSync(target, join(entry, OLD));
  renameSync(join(entry, NEW), target);
}

/** A bind mount, or a folder in a container's image, shows only when it is renamed that it cannot move. */
const isImmovable = (error: unknown) => errorCode(error) === 'EBUSY' || errorCode(error) === 'EXDEV';

/** Puts the last output back if the swap stopped halfway, and makes sure that nobody finishes it. */
async function undo(entry: string, target: string): Promise<void> {
  const halfway =
    (await exists(join(entry, OLD))) && (await exists(join(entry, INTENT))) && (await exists(join(entry, NEW)));
  if (halfway) await fs.rename(join(entry, OLD), target);
  await fs.rm(join(entry, INTENT), { force: true });
}

function lock(target: string, attempt: string, workspace: Workspace): Promise<string> {
  return acquireLock(target, attempt, async (entry) => {
    const intent = (await exists(join(entry, NEW))) && (await readRecord<Intent>(join(entry, INTENT)));
    if (!intent || !(await isDecided(intent, workspace))) return undo(entry, target);
    // Days may have passed, in which someone put files there.
    await inspectTarget(target, intent.plan.format, workspace);
    try {
      swap(entry, target);
    } catch (error) {
      if (!isImmovable(error)) throw error;
      return undo(entry, target);
    }
    await flush(dirname(target));
  });
}

/** A plain folder on a local disk: the next output is built beside it and takes its name. */
export const swapPublisher: Publisher = {
  async prepare(commit, workspace) {
    const { target } = commit;
    const made = await firstMissing(dirname(target));
    const entry = join(lockFolder(target), commit.record.attempt);
    let state: 'prepared' | 'swapped' | Prepared = 'prepared';

    async function release(): Promise<void> {
      await undo(entry, target);
      await releaseLock(entry);
    }
    async function abort(): Promise<boolean> {
      if (state !== 'prepared') return state !== 'swapped' && state.abort();
      await release();
      if (made) await removeIfEmpty(dirname(target), made);
      return true;
    }
    async function explain(error: unknown): Promise<unknown> {
      return (await exists(entry)) ? error : overtaken(target);
    }
    async function publish(): Promise<void> {
      try {
        swap(entry, target);
      } catch (error) {
        if (!isImmovable(error)) throw await explain(error);
        const inPlace = await journalPublisher.prepare(commit, workspace);
        state = inPlace ?? 'swapped';
        await release();
        return inPlace?.publish();
      }
      state = 'swapped';
      await flush(dirname(target));
      // The commit stands whether or not the last output can be removed now.
      await releaseLock(entry).catch(() => {});
    }

    let locked = false;
    try {
      await lock(target, commit.record.attempt, workspace);
      locked = true;
      const change = await planChange(commit, workspace);
      if (!change) return await release().then(() => undefined);
      await build(join(entry, NEW), change, workspace);
      if (await exists(target)) await fs.chmod(join(entry, NEW), (await fs.stat(target)).mode);
      await fs.writeFile(join(entry, `${INTENT}.tmp`), recordText(intentOf(commit)), { flush: true });
      await fs.rename(join(entry, `${INTENT}.tmp`), join(entry, INTENT));
      return { publish, abort };
    } catch (error) {
      const explained = locked ? await explain(error) : error;
      // An entry that was taken over and could not be settled has to stay.
      if (locked) await abort();
      else await removeIfEmpty(entry, made ?? dirname(entry));
      throw explained;
    }
  },

  async recover(target, attempt, workspace) {
    if (!isS3(target) && (await exists(lockFolder(target)))) await releaseLock(await lock(target, attempt, workspace));
  },
};
