import type { Fit, Operation, Stage } from './plan';

const learntBy = (operation: Operation) => (operation.kind === 'apply' ? operation.learns : operation.reads);

/** Leaves out each operation whose result nothing reads. */
export function prune(operations: readonly Operation[], wanted: readonly string[]): Operation[] {
  const live = new Set(wanted);
  const kept = operations.toReversed().filter((operation) => {
    if (operation.kind !== 'filter' && !operation.writes.some((id) => live.has(id))) return false;
    for (const id of [...operation.reads, ...learntBy(operation)]) live.add(id);
    return true;
  });
  return kept.reverse();
}

/** The fields that operations need from before them, to end with `wanted`. */
export function inputsOf(operations: readonly Operation[], wanted: readonly string[]): string[] {
  const written = new Set(operations.flatMap((operation) => operation.writes));
  return [...new Set([...wanted, ...operations.flatMap((operation) => operation.reads)])].filter(
    (id) => !written.has(id),
  );
}

/** The fit that must be complete before an operation can run. */
export function fitNeededBy(operation: Operation): number | undefined {
  return ['kernel', 'apply', 'lookup'].includes(operation.kind) && 'fit' in operation ? operation.fit : undefined;
}

interface Draft {
  operations: Operation[];
  shuffleKeys?: string[];
}

export interface CutOptions {
  fits: readonly Fit[];
  partitions: number;
  buckets: number;
}

const writesAny = (draft: Draft, ids: readonly string[]) =>
  draft.operations.some((operation) => operation.writes.some((id) => ids.includes(id)));

/** Has the stage before this one learn what `operation` needs, cutting here if that stage's rows would not do. */
function learnBefore(drafts: Draft[], operation: Operation, fit: number): void {
  const current = drafts[drafts.length - 1];
  const reads = learntBy(operation);
  const filtered = current.operations.some(({ kind }) => kind === 'filter');
  if (drafts.length === 1 || filtered || writesAny(current, reads)) drafts.push({ operations: [] });
  const { label, step, at } = operation;
  drafts[drafts.length - 2].operations.push({ label, step, at, kind: 'learn', fit, reads, writes: [] });
}

/** Sees to it that rows with equal `keys` are in one task, with as few shuffles as it can. */
function gather(drafts: Draft[], keys: string[]): void {
  const last = drafts.findLast((draft) => draft.shuffleKeys);
  if (last?.shuffleKeys) {
    // Buckets of some of the keys hold whole groups of all of them, so the earlier shuffle can serve both.
    const shared = last.shuffleKeys.filter((key) => keys.includes(key));
    if (shared.length > 0 || last.shuffleKeys.length === 0) {
      last.shuffleKeys = shared;
      return;
    }
  }
  const current = drafts[drafts.length - 1];
  const keyed = current.operations.some((operation) => 'keys' in operation);
  if (drafts.length === 1 || keyed || writesAny(current, keys)) drafts.push({ operations: [] });
  drafts[drafts.length - 2].shuffleKeys = keys;
}

function labelOf({ operations, shuffleKeys }: Draft, first: boolean, last: boolean): string {
  const steps = operations.filter(({ at }) => at[0] === 'steps');
  const names = steps.map(({ kind, step }) => (kind === 'learn' ? `fit ${step}` : step));
  return [...new Set([first && 'read', ...names, shuffleKeys && 'shuffle', last && 'write'])]
    .filter(Boolean)
    .join(', ');
}

/** Fuses operations into as few passes over the data as their fits and keys allow. */
export function cutStages(operations: readonly Operation[], wanted: readonly string[], options: CutOptions): Stage[] {
  const drafts: Draft[] = [{ operations: [] }];
  for (const operation of operations) {
    const fit = fitNeededBy(operation);
    if (fit !== undefined && !options.fits[fit].saved) learnBefore(drafts, operation, fit);
    if ('keys' in operation && options.partitions > 1) gather(drafts, operation.keys);
    drafts[drafts.length - 1].operations.push(operation);
  }

  let tasks = options.partitions;
  const stages = drafts.map((draft, index): Stage => {
    const keys = draft.shuffleKeys;
    const shuffle = keys && { keys, buckets: keys.length === 0 ? 1 : options.buckets };
    const label = labelOf(draft, index === 0, index === drafts.length - 1);
    const stage = { label, tasks, takes: [], operations: draft.operations, gives: [], shuffle };
    tasks = shuffle?.buckets ?? tasks;
    return stage;
  });
  for (let index = stages.length - 1; index >= 0; index--) {
    const learnt = stages[index].operations.flatMap((each) =>
      each.kind === 'learn' && options.fits[each.fit].kind === 'table' ? each.reads : [],
    );
    stages[index].gives = [...new Set([...(stages[index + 1]?.takes ?? wanted), ...learnt])];
    stages[index].takes = inputsOf(stages[index].operations, stages[index].gives);
  }
  return stages;
}
