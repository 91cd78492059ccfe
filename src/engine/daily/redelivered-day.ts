import type { InputFile } from '../../formats/scan/reader';
import { inParallel } from '../../storage/in-parallel';
import { isWithin } from '../../storage/paths';
import { storageFor } from '../../storage/storage-for';
import { readList } from '../commit/held/read-held';
import type { HeldBatch, HeldFiles } from './held-files';
import { cannotFollow, type Selection, selectionOf } from './selection';
import type { TargetState } from './target-state';

export interface Day {
  date: string;
  /** The folders or files that the input's paths spell out for it. */
  bases: string[];
}

/** The files that hold the batches' rows today; undefined if another engine has rewritten any. */
async function partsOf(
  batches: HeldBatch[],
  { target, head, parts: live }: TargetState,
): Promise<string[] | undefined> {
  const { moves } = await readList(target, head?.moves);
  const all: string[] = [];
  for (const { parts, revision = 0 } of batches) {
    if (!parts) return undefined;
    const names = new Set(parts);
    for (const [from, to, at] of moves) if (at > revision && names.delete(from) && to) names.add(to);
    for (const name of names) all.push(name);
  }
  return all.every((name) => live.has(name)) ? all : undefined;
}

/** Reads the day's `listed` files in place of the `stale` batches. */
export async function replaceDay(
  listed: InputFile[],
  stale: HeldBatch[],
  { output, merges, day }: { output: string; merges: boolean; day: Day },
  isApart = true,
): Promise<Selection> {
  const selection = selectionOf(listed);
  for (const state of new Set(stale.map((batch) => batch.state))) {
    const own = stale.filter((batch) => batch.state === state);
    const parts = isApart
      ? await partsOf(
          own.filter(({ seen }) => !seen),
          state,
        )
      : undefined;
    isApart &&= parts !== undefined;
    selection.replaces.set(state.target, { batches: own.flatMap(({ id }) => id ?? []), parts: parts ?? [] });
  }
  if (isApart) return selection;
  const problem =
    `The input for ${day.date} has changed, but its rows in ${output} can no longer be told apart from the others, ` +
    'as after a compaction.';
  const advice = 'Run with --full-refresh to rebuild the output from every day of the input.';
  if (!merges) throw cannotFollow(problem, advice);
  for (const replaced of selection.replaces.values()) replaced.parts = [];
  selection.warnings.push(`${problem} The day was merged again, so rows that it no longer has stay. ${advice}`);
  return selection;
}

/** Undefined unless a file that the output holds for the day has changed or gone. */
export async function redelivery(
  listed: InputFile[],
  changed: InputFile[],
  following: { held: HeldFiles; output: string; merges: boolean; day: Day },
): Promise<Selection | undefined> {
  const { held, day } = following;
  const present = new Set(listed.map(({ path }) => path));
  const batches = held.batches.filter((batch) => batch.day === day.date);
  const unlisted = [...new Set(batches.flatMap(({ files }) => files.map(([path]) => path)))].filter(
    (path) => !present.has(path) && day.bases.some((base) => isWithin(path, base)),
  );
  // A glob or input.partitions may leave out a file that is still there.
  const found = await inParallel(unlisted, async (path) => (await storageFor(path)).stat(path));
  const gone = new Set(unlisted.filter((_, index) => !found[index]));
  if (changed.length + gone.size === 0) return undefined;

  const isRedelivered = ([path]: HeldBatch['files'][number]) => present.has(path) || gone.has(path);
  const stale = batches.filter(({ files }) => files.some(isRedelivered));
  const others = listed.flatMap(({ path }) => held.readBy(path) ?? []).filter((batch) => batch.day !== day.date);
  const isApart = others.length === 0 && stale.every(({ files }) => files.every(isRedelivered));
  return replaceDay(listed, stale, following, isApart);
}
