import type { InputFile } from '../../formats/scan/reader';
import { inParallel } from '../../storage/in-parallel';
import { isS3 } from '../../storage/paths';
import type { HeldFile } from '../commit/held/held-format';
import { contentHash } from './content-hash';
import { type HeldFiles, heldFile } from './held-files';
import { type Day, redelivery } from './redelivered-day';
import { cannotFollow, type Selection, selectionOf, someFiles } from './selection';

export interface Following {
  held: HeldFiles;
  /** The output's path. */
  output: string;
  merges: boolean;
  limited: boolean;
  day?: Day;
}

/** A local version ends in the file's inode, which a copy that keeps its time does not keep. */
const sizeAndTime = (version: string) => version.replace(/-\d+$/, '');

/** The file as it is now, if its content is what the output holds. */
async function unchanged(file: InputFile, [, size, version, content]: HeldFile): Promise<HeldFile | undefined> {
  if (file.size !== size) return undefined;
  const isSame = content
    ? content === (await contentHash(heldFile(file)))
    : !isS3(file.path) && sizeAndTime(version) === sizeAndTime(file.version);
  return isSame ? heldFile(file, content) : undefined;
}

/** Of an input of plain files, those that the output lacks. */
export async function selectFiles(listed: InputFile[], following: Following): Promise<Selection> {
  const { held, output, merges, limited, day } = following;
  const touched = listed.filter(({ path, version }) => (held.get(path)?.[2] ?? version) !== version);
  const same = await inParallel(touched, (file) => unchanged(file, held.get(file.path) as HeldFile));
  const changed = touched.filter((_, index) => !same[index]);

  const cut = limited ? [] : listed.filter(({ path }) => held.readBy(path)?.cut);
  const again = day && (await redelivery(listed, [...changed, ...cut], { ...following, day }));
  if (again) return again;
  if (cut.length > 0 && !merges) {
    const problem = `${output} holds only some rows of ${someFiles(cut)}, from a run with a limit.`;
    throw cannotFollow(problem, 'Run with --full-refresh to replace them with all of the input.');
  }

  const due = new Set([...changed, ...cut]);
  const selection = selectionOf(listed.filter((file) => due.has(file) || !held.get(file.path)));
  selection.seen = same.filter((file) => file !== undefined);
  if (changed.length > 0 && !merges) {
    selection.warnings.push(
      `Read again whole, as its content has changed: ${someFiles(changed)}. Rows from its earlier content stay in ` +
        `${output}, so a row that was in both is there twice. To replace rows by a key, use mode: merge.`,
    );
  }
  return selection;
}
