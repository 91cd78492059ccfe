import type { InputFile, Source, TableLog } from '../../formats/scan/reader';
import { inParallel } from '../../storage/in-parallel';
import { storageFor } from '../../storage/storage-for';
import { heldFile } from './held-files';
import { replaceDay } from './redelivered-day';
import type { Following } from './select-files';
import { cannotFollow, type Selection, selectionOf } from './selection';

/** `kept` leaves out the files that `input.partitions` rules out. */
export interface FollowedTable extends Source {
  log: TableLog;
  kept(files: InputFile[]): InputFile[];
}

/** The files with the rows that were added since a version, or why they cannot be told from the others. */
async function addedSince(table: FollowedTable, { held }: Following): Promise<InputFile[] | string> {
  const { log, files: live, roots } = table;
  const last = held.batches.findLast((batch) => batch.table?.path === roots[0]);
  const cursor = last?.table;
  if (!cursor) return live;
  if (cursor.id !== log.id) return 'was deleted and made again';
  if (last.cut) return 'was read only up to a limit';
  if (log.version <= cursor.version) return [];

  const changes = await log.since(cursor.version);
  if (changes?.removed.some((file) => !file.folders || table.kept([file]).length > 0)) {
    return `had rows updated or deleted after version ${cursor.version}`;
  }
  const paths = new Set(live.map(({ path }) => path));
  const added = changes && table.kept(changes.added);
  const exists = async ({ path }: InputFile) => paths.has(path) || (await (await storageFor(path)).stat(path));
  if (added && (await inParallel(added, exists)).every(Boolean)) return added;
  // With no history to go by, the table must still have every file that it had.
  const unread = live.filter(({ path, version }) => held.get(path)?.[2] !== version);
  if (live.length - unread.length === cursor.files) return unread;
  return `was rewritten after version ${cursor.version}, and has since been vacuumed or had its log cleaned up`;
}

/** Of a Delta input, the files with rows that the output lacks. */
export async function selectVersions(table: FollowedTable, following: Following): Promise<Selection> {
  const { held, output, merges, day } = following;
  const unheld = table.files.filter(({ path, version }) => held.get(path)?.[2] !== version);
  const added = await addedSince(table, following);
  if (typeof added !== 'string') {
    const read = new Set(added.map(({ path }) => path));
    return { ...selectionOf(added), seen: unheld.filter(({ path }) => !read.has(path)).map((file) => heldFile(file)) };
  }
  const [path] = table.roots;
  if (day) {
    const stale = held.batches.filter((batch) => batch.table?.path === path);
    return replaceDay(table.files, stale, { ...following, day });
  }
  const problem = `The Delta input ${path} ${added}`;
  if (!merges) {
    const advice = 'Use mode: merge with a key, or run with --full-refresh to rebuild the output.';
    throw cannotFollow(`${problem}, so appending to ${output} would hold some rows twice or keep stale ones.`, advice);
  }
  const due = new Set(unheld);
  return selectionOf(
    table.files.filter((file) => due.has(file) || held.readBy(file.path)?.cut),
    [
      `${problem}. Its rewritten files are merged. Rows that were deleted from it stay in ${output} until a --full-refresh.`,
    ],
  );
}
