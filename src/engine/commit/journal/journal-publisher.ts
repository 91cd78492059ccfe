import type { Workspace } from '../../../duckdb/workspace';
import { inParallel } from '../../../storage/in-parallel';
import { isS3, joinPath } from '../../../storage/paths';
import { storageFor, transfer } from '../../../storage/storage-for';
import { ATTEMPT_LIFETIME_MS, hasEnded } from '../target/attempt';
import { planChange } from '../target/folder-change';
import { readLedger, readRecord, recordText, SIDECAR_FOLDER, SUCCESS_FILE } from '../target/ledger';
import { flush, removeIfEmpty } from '../target/local-folders';
import { intentOf, type Publisher, type TargetCommit } from '../target/publisher';
import { movedTo } from '../target/staged-files';
import { isDecided } from './is-decided';
import { draftFile, finishJournal, type Journal, journalFile, removeStage, STAGE_NAME, stageFolder } from './journal';

const sequenceOf = async (target: string) => (await readLedger(target))?.sequence ?? 0;

async function hasLanded({ target, record }: Journal): Promise<boolean> {
  return (await readLedger(target))?.commits.some(({ attempt }) => attempt === record.attempt) ?? false;
}

async function discard(target: string, stage: string): Promise<void> {
  await removeStage(stage);
  const sidecars = joinPath(target, SIDECAR_FOLDER);
  await removeIfEmpty(sidecars, sidecars);
}

/** Plans against a folder that no journal was changing, and stages the files. */
async function stage(commit: TargetCommit, workspace: Workspace): Promise<Journal | undefined> {
  const { target, record } = commit;
  const before = await sequenceOf(target);
  if (await finishJournal(target)) return stage(commit, workspace);
  let change: Awaited<ReturnType<typeof planChange>>;
  try {
    change = await planChange(commit, workspace);
  } catch (error) {
    // What looked wrong may have been another commit's work in progress.
    if ((await finishJournal(target)) || (await sequenceOf(target)) !== before) return stage(commit, workspace);
    throw error;
  }
  if (change?.sequence !== before + 1)
    return change || (await finishJournal(target)) ? stage(commit, workspace) : undefined;

  const { added, dropped, sequence } = change;
  const journal = { ...intentOf(commit), sequence, names: [...added.map(({ name }) => name), SUCCESS_FILE], dropped };
  const [storage, folder] = [await storageFor(target), stageFolder(journal)];
  try {
    await inParallel(
      added,
      async ({ from }, index) => {
        await transfer(from, joinPath(folder, String(index)), workspace.scratch);
        await flush(joinPath(folder, String(index)));
      },
      4,
    );
    // On S3 a file's version is a hash of its content, and this one's has to differ from the last commit's.
    await storage.write(
      joinPath(folder, String(added.length)),
      isS3(target) ? recordText({ run_id: record.run_id }) : '',
    );
    await storage.create(draftFile(folder), recordText(journal));
    await flush(folder);
    return journal;
  } catch (error) {
    await discard(target, folder);
    throw error;
  }
}

/** Says whether the commit took effect, which it does unless another got in first. */
async function submit(journal: Journal): Promise<boolean> {
  const storage = await storageFor(journal.target);
  while (!(await storage.create(journalFile(journal.target), recordText(journal)))) await finishJournal(journal.target);
  await flush(joinPath(journal.target, SIDECAR_FOLDER));
  await finishJournal(journal.target);
  return hasLanded(journal);
}

/** A plain folder on S3, or a local one that cannot be renamed. See journal.ts. */
export const journalPublisher: Publisher = {
  async prepare(commit, workspace) {
    let journal = await stage(commit, workspace);
    if (!journal) return undefined;
    return {
      async publish() {
        while (journal && !(await submit(journal))) journal = await stage(commit, workspace);
      },
      async abort() {
        if (!journal) return false;
        const present = await readRecord<Journal>(journalFile(commit.target));
        if (present?.record.attempt === commit.record.attempt || (await hasLanded(journal))) return false;
        await discard(commit.target, stageFolder(journal));
        return true;
      },
    };
  },

  async recover(target, _attempt, workspace) {
    const storage = await storageFor(target);
    const { folders } = await storage.children(joinPath(target, SIDECAR_FOLDER));
    await finishJournal(target);
    for (const name of folders) {
      const [, sequence, attempt] = STAGE_NAME.exec(name) ?? [];
      if (!attempt) continue;
      // In this order: an attempt that is seen to have ended, or to be overtaken, creates no journal that counts.
      const isOver = hasEnded(attempt) || Number(sequence) <= (await sequenceOf(target));
      await finishJournal(target);
      const folder = joinPath(target, SIDECAR_FOLDER, name);
      const draft = await readRecord<Journal>(draftFile(folder));
      const journal = draft && movedTo(target, draft);
      if (journal && (await isDecided(journal, workspace))) await submit(journal);
      else if (isOver || (journal && Date.now() - journal.began > ATTEMPT_LIFETIME_MS)) await discard(target, folder);
    }
  },
};
