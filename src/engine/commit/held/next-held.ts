import { findColumn } from '../../../columns';
import { sum } from '../../../sum';
import { checkBasis } from './check-basis';
import { findJob, type Head, type HeldChange, type HeldJob, type List, type Move, type Segment } from './held-format';
import { hashOf, headName, pointerTo, revisionOf } from './pointer';
import { filesOfHead, heldText, joinSegments, readHead, readList } from './read-held';

/** A commit, as far as it bears on what the output holds. */
export interface HeldCommit {
  target: string;
  attempt: string;
  /** The pointer that the target has now. */
  pointer: number | undefined;
  /** Whether the commit replaces all rows. */
  replaces: boolean;
  change: HeldChange;
  /** The output's files that it rewrites or removes. */
  moves: [from: string, to: string | null][];
  /** When the last run started, if the target has had runs that kept no list. */
  lastRun?: number;
  /** The version of the Delta table that it makes. */
  version?: number;
}

export interface NextHeld {
  pointer: number;
  /** The new files of _atlas/held, by name. */
  added: Map<string, string>;
  /** The names of all that the new head needs. */
  needed: Set<string>;
}

const weightOf = ({ batches, moves }: Segment) =>
  moves.length + sum(batches, ({ files, parts = [] }) => 1 + files.length + parts.length);

/** The files that make an output's next head. Throws if the run has to be planned again. */
export async function nextHeld(commit: HeldCommit): Promise<NextHeld> {
  const { target, attempt, change, replaces } = commit;
  const head = replaces ? undefined : await readHead(target, commit.pointer);
  if (!replaces) await checkBasis(target, change, commit.pointer, head);
  const revision = revisionOf(commit.pointer) + 1;
  const added = new Map<string, string>();

  function store(kind: string, text: string) {
    const hash = hashOf(text);
    // The attempt keeps the name apart from that of any file which a rival commit may remove.
    const name = `${revision}-${kind}-${hashOf(hash + attempt).slice(0, 16)}.json`;
    added.set(name, text);
    return { name, hash };
  }

  async function extend(kind: string, list: List, segment: Segment): Promise<List> {
    let [kept, weight] = [list.length, weightOf(segment)];
    if (weight === 0) return list;
    while (kept > 0 && list[kept - 1].weight <= 2 * weight) weight += list[--kept].weight;
    const joined = joinSegments([await readList(target, list.slice(kept)), segment]);
    return [...list.slice(0, kept), { ...store(kind, heldText(joined)), weight: weightOf(joined) }];
  }

  const before = findJob(head, change.job);
  const batches = [...change.recovered, ...change.batches].map((batch, index) => ({
    ...batch,
    id: `${revision}.${index}`,
    revision,
  }));
  const earlierColumns = head?.filled ? (before?.columns ?? []) : [];
  const job: HeldJob = {
    names: [...new Set([...(before?.names ?? []), change.job.name])],
    essence: change.job.essence,
    recipe: change.job.recipe,
    columns: [...change.columns, ...earlierColumns.filter(({ name }) => !findColumn(change.columns, name))],
    list: await extend('files', before?.list ?? [], { batches, dropped: change.replaces?.batches ?? [], moves: [] }),
  };
  const moves = head?.moves ? commit.moves.map(([from, to]): Move => [from, to, revision]) : [];
  const hasParts = head?.moves || batches.some(({ parts }) => parts);
  const filled = change.filled || (head?.filled ?? (!replaces && commit.lastRun !== undefined));
  const { model } = change;
  const next: Head = {
    revision,
    reset: replaces ? revision : (head?.reset ?? 0),
    attempt,
    version: commit.version,
    unlisted: head ? head.unlisted : replaces ? undefined : commit.lastRun,
    filled,
    jobs: [...(head?.jobs ?? []).filter((other) => other !== before), job],
    model:
      model && filled && model.state !== head?.model?.state
        ? { ...store('model', model.text), state: model.state }
        : head?.model,
    moves: hasParts ? await extend('moves', head?.moves ?? [], { batches: [], dropped: [], moves }) : undefined,
  };
  const text = heldText(next);
  const pointer = pointerTo(revision, text);
  added.set(headName(pointer), text);
  return { pointer, added, needed: new Set(filesOfHead(next, pointer)) };
}

/** Gives each day's batch the names of the parts with its rows. A part with no day has rows of any. */
export function withParts(change: HeldChange, parts: { name: string; day?: string }[]): HeldChange {
  if (parts.some(({ day }) => day === undefined)) return change;
  const namesOf = (day: string) => parts.filter((part) => part.day === day).map(({ name }) => name);
  const batches = change.batches.map((batch) =>
    batch.day === undefined || batch.seen ? batch : { ...batch, parts: namesOf(batch.day) },
  );
  return { ...change, batches };
}
