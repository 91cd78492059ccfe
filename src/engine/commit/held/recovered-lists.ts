import { inParallel } from '../../../storage/in-parallel';
import { joinPath } from '../../../storage/paths';
import { readIfPresent, storageFor } from '../../../storage/storage-for';
import { HELD_FOLDER, type JobIdentity, type NewBatch } from './held-format';
import { damagedList, heldPath, heldText, parseHeld } from './read-held';

/**
 * A release that kept no list left a fingerprint of each run's input. When an input matches one, its files are noted
 * here, with no commit: the note is true for as long as the output has that run. The job's next commit takes it over.
 */
export interface RecoveredList {
  fingerprint: string;
  job: JobIdentity;
  batches: NewBatch[];
}

const PREFIX = 'recovered-';

export const isRecoveredList = (name: string): boolean => name.startsWith(`${HELD_FOLDER}/${PREFIX}`);

export async function writeRecoveredList(target: string, list: RecoveredList): Promise<void> {
  await (await storageFor(target)).create(heldPath(target, `${PREFIX}${list.fingerprint}.json`), heldText(list));
}

export async function readRecoveredLists(target: string): Promise<RecoveredList[]> {
  const { files } = await (await storageFor(target)).children(joinPath(target, HELD_FOLDER));
  const lists = await inParallel(
    files.filter((name) => name.startsWith(PREFIX)),
    async (name) => {
      const content = await readIfPresent(heldPath(target, name));
      try {
        return content ? [parseHeld<RecoveredList>(target, content.toString())] : [];
      } catch (error) {
        throw error instanceof SyntaxError ? damagedList(target, `${HELD_FOLDER}/${name} is damaged`) : error;
      }
    },
  );
  return lists.flat();
}
