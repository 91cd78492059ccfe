import { inParallel } from '../../../storage/in-parallel';
import { joinPath } from '../../../storage/paths';
import type { FileInfo } from '../../../storage/storage';
import { isNotFound, storageFor } from '../../../storage/storage-for';
import { LEDGER_FILE, readLedger, readRecord, SIDECAR_FOLDER, SUCCESS_FILE } from '../target/ledger';
import type { Intent } from '../target/publisher';
import { dropFiles, movedTo, placeStaged } from '../target/staged-files';

// A folder that cannot be swapped is changed in place. Its new files are staged inside it, and the commit takes effect
// when its journal is created, of which there is one at a time. Whoever finds a journal carries it out, and any
// step can be repeated without harm.

export interface Journal extends Intent {
  /** The ledger's `sequence` after this commit. */
  sequence: number;
  /** Paths within the target, ending with the ledger and `_SUCCESS`. Each is staged under its index. */
  names: string[];
  dropped: FileInfo[];
}

export const STAGE_NAME = /^\.stage-(\d+)-(.+)$/;

export const journalFile = (target: string): string => joinPath(target, SIDECAR_FOLDER, '.journal.json');

export function stageFolder({ target, sequence, record }: Pick<Journal, 'target' | 'sequence' | 'record'>): string {
  return joinPath(target, SIDECAR_FOLDER, `.stage-${sequence}-${record.attempt}`);
}

/** The journal's copy in its stage, which says that the stage is whole. */
export const draftFile = (stage: string): string => joinPath(stage, 'journal.json');

export async function removeStage(stage: string): Promise<void> {
  const storage = await storageFor(stage);
  await storage.remove(draftFile(stage));
  await storage.remove(stage);
}

async function carryOut(journal: Journal): Promise<void> {
  const { target, names, dropped } = journal;
  const stage = stageFolder(journal);
  const place = (name: string, index = names.indexOf(name)) =>
    placeStaged(joinPath(stage, String(index)), joinPath(target, name));
  const marker = dropped.filter(({ path }) => path === joinPath(target, SUCCESS_FILE));
  const stale = dropped.filter((file) => !marker.includes(file));
  await dropFiles(target, marker, stage);
  await inParallel(names.slice(0, -2), place);
  await dropFiles(target, stale, stage);
  await place(LEDGER_FILE);
  await place(SUCCESS_FILE);
}

/** Whether a journal still has steps to take. One that was created after a later commit never had any. */
async function isLive(journal: Journal): Promise<boolean> {
  const ledger = await readLedger(journal.target);
  const isNext = (ledger?.sequence ?? 0) + 1 === journal.sequence;
  const isLast = ledger?.commits.at(-1)?.attempt === journal.record.attempt;
  return (
    (isNext || isLast) && (await (await storageFor(journal.target)).stat(draftFile(stageFolder(journal)))) !== undefined
  );
}

/** Carries out the target's journal, and says whether there was one. */
export async function finishJournal(target: string): Promise<boolean> {
  const storage = await storageFor(target);
  const file = await storage.stat(journalFile(target));
  const stored = file && (await readRecord<Journal>(file.path));
  if (!file || !stored) return file !== undefined;
  const journal = movedTo(target, stored);
  try {
    if (await isLive(journal)) await carryOut(journal);
  } catch (error) {
    // Another helper may have finished it and removed the stage.
    if (!isNotFound(error) || (await isLive(journal))) throw error;
  }
  await removeStage(stageFolder(journal));
  await storage.removeUnchanged(file);
  return true;
}
