import { findColumn } from '../../../columns';
import { AtlasError } from '../../../errors';
import { type Batch, findJob, type Head, type HeldChange } from './held-format';
import { revisionOf } from './pointer';
import { readList } from './read-held';

/** Not to be retried: the workflow plans the run again. */
export function outputChanged(target: string): AtlasError {
  return new AtlasError('output_changed', `Other commits kept changing ${target} during this run. Run it again.`);
}

function sharesInput({ batches }: HeldChange, later: Batch[]): boolean {
  const paths = new Set(batches.flatMap(({ files, seen }) => (seen ? [] : files.map(([path]) => path))));
  return later.some(
    ({ day, table, files }) =>
      batches.some((own) => (day && own.day === day) || (table && own.table?.path === table.path)) ||
      files.some(([path]) => paths.has(path)),
  );
}

/**
 * Throws if a commit since the run was planned changed what the run went by: the files that it took to be new, the
 * fitted state, or the columns' types. Commits of other files, days or jobs do not stand in its way.
 */
export async function checkBasis(
  target: string,
  change: HeldChange,
  pointer: number | undefined,
  head: Head | undefined,
): Promise<void> {
  if (pointer === change.basis) return;
  const since = revisionOf(change.basis);
  const job = findJob(head, change.job);
  const isRefitted = change.model?.given === false && head?.model && head.model.state !== change.model.state;
  const isRetyped =
    head?.filled && job?.columns.some(({ name, type }) => (findColumn(change.columns, name)?.type ?? type) !== type);
  if (isRefitted || isRetyped) throw outputChanged(target);
  const request = change.batches[0]?.request;
  if (!change.follows && !request) return;
  const isReset = since > 0 && (!head || head.revision <= since || head.reset > since);
  // A segment's name starts with the revision that wrote it.
  const recent = job?.list.filter(({ name }) => Number.parseInt(name, 10) > since);
  const later = (await readList(target, recent)).batches.filter(({ revision }) => revision > since);
  // The commit of a run that was given up for lost may land beside that of its retry.
  const isRepeat = request !== undefined && later.some((batch) => batch.request === request);
  if (isRepeat || (change.follows && (isReset || sharesInput(change, later)))) throw outputChanged(target);
}
