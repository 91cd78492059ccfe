import { join } from 'node:path';
import { withWorkspace } from '../../duckdb/workspace';
import type { Part } from '../../formats/output';
import { inParallel } from '../../storage/in-parallel';
import { joinPath } from '../../storage/paths';
import { sum } from '../../sum';
import { partsByTarget } from '../commit/commit-request';
import type { HeldFile } from '../commit/held/held-format';
import type { Merged } from '../commit/target/publisher';
import { hashingWeight, withContent } from '../daily/content-hash';
import { BEATEN_FILE, type Matched, matchTable } from '../merge/match-table';
import { writeKeys } from '../merge/merge-keys';
import { inShares, type MergePlan, planMerge } from '../merge/merge-plan';
import { writeWinners } from '../merge/write-winners';
import { localCopies } from '../work/local-copies';
import type { RunStore } from '../work/run-store';
import { ChoreStore, type Done } from './chore-store';
import { stagedOutputs } from './staged-outputs';

/*
 * Chores are the work between the last stage and the commit that grows with the data, and so is shared among workers.
 * They go in rounds, each of which needs the one before:
 *   1. hash the input files; list the keys of the rows to merge
 *   2. match those keys with the table's files, and rewrite the files that lose a row
 *   3. write the new rows that won
 */

const HASHING_SHARE = 256 << 20;
/** Less than this is done sooner on the spot than handed out. */
const SMALL_BYTES = 4 << 20;
const KEYS_FILE = 'keys';

export const hasChores = ({ plan, stored }: RunStore): boolean =>
  Boolean(stored.intake?.unhashed) || plan.sinks.some(({ output }) => output.merge);

function hashingShares({ stored: { intake } }: RunStore): HeldFile[][] {
  const files = intake?.unhashed ? intake.batches.flatMap((batch) => (batch.seen ? [] : batch.files)) : [];
  return inShares(files, hashingWeight, HASHING_SHARE, Number.POSITIVE_INFINITY);
}

async function planMerges(store: RunStore): Promise<MergePlan[]> {
  const { plan, stored } = store;
  const outputs = stagedOutputs(plan, stored.intake, await store.finished(plan.stages.length - 1));
  const targets = outputs.flatMap((staged, sink) =>
    [...(staged.plan.merge ? partsByTarget(staged) : [])].map(([target, parts]) => {
      const planned = stored.intake?.outputs[sink].targets.find((each) => each.target === target);
      return { sink, target, parts, output: staged.plan, leaving: planned?.replaces?.parts ?? [] };
    }),
  );
  return withWorkspace((workspace) => inParallel(targets, (target) => planMerge(target, workspace), 1));
}

const allDone = <T>(chores: ChoreStore, kind: string, shares: readonly unknown[]) =>
  inParallel(shares, (_, index) => chores.get<Done<T>>(`${kind}-${index}`));

type Chore = () => Promise<void>;

function mergeRounds(store: RunStore, merge: MergePlan, number: number): Chore[][] {
  const [chores, { output }] = [new ChoreStore(store), store.plan.sinks[merge.sink]];
  async function filesOf(kind: string, shares: readonly unknown[], name: string, scratch: string) {
    const done = await allDone(chores, `${kind}-${number}`, shares);
    return localCopies(
      done.map(({ folder }) => joinPath(folder, name)),
      scratch,
    );
  }
  const keysOf = (scratch: string) => filesOf('keys', merge.staged, KEYS_FILE, scratch);
  return [
    merge.staged.map(
      (staged, index) => () =>
        chores.do(`keys-${number}-${index}`, (folder, workspace) =>
          writeKeys(output, staged, join(folder, KEYS_FILE), workspace),
        ),
    ),
    merge.table.map(
      (files, index) => () =>
        chores.do(`match-${number}-${index}`, async (folder, workspace) =>
          matchTable(output, { ...merge, files }, await keysOf(workspace.scratch), folder, workspace),
        ),
    ),
    merge.staged.map(
      (staged, index) => () =>
        chores.do(`write-${number}-${index}`, async (folder, workspace) => {
          const keys = await keysOf(workspace.scratch);
          const beaten = await filesOf('match', merge.table, BEATEN_FILE, workspace.scratch);
          return writeWinners(output, { ...merge, staged }, { own: keys[index], keys, beaten }, folder, workspace);
        }),
    ),
  ];
}

function roundsOf(store: RunStore, merges: MergePlan[]): Chore[][] {
  const hashing = hashingShares(store).map(
    (files, index) => () => new ChoreStore(store).do(`hash-${index}`, () => withContent(files)),
  );
  const each = [[hashing], ...merges.map((merge, number) => mergeRounds(store, merge, number))];
  return [0, 1, 2].map((round) => each.flatMap((rounds) => rounds[round] ?? []));
}

/** Decides the chores, and says how many each round has; no rounds if it has done them itself. */
export async function prepareChores(store: RunStore): Promise<number[]> {
  const merges = await new ChoreStore(store).once('merges', () => planMerges(store));
  const rounds = roundsOf(store, merges);
  const bytes = sum(merges, ({ staged, table }) => sum([...staged.flat(), ...table.flat()], (file) => file.bytes));
  if (store.stored.intake?.unhashed || bytes > SMALL_BYTES) return rounds.map((round) => round.length);
  for (const chore of rounds.flat()) await chore();
  return [];
}

export async function runChore(store: RunStore, round: number, index: number): Promise<void> {
  await roundsOf(store, await new ChoreStore(store).get('merges'))[round][index]();
}

export interface ChoreResults {
  hashed: HeldFile[];
  merges: { sink: number; target: string; parts: Part[]; merged?: Merged }[];
}

export async function choreResults(store: RunStore): Promise<ChoreResults> {
  if (!hasChores(store)) return { hashed: [], merges: [] };
  const chores = new ChoreStore(store);
  const placed = (folder: string, parts: Part[]) =>
    parts.map((part) => ({ ...part, file: joinPath(folder, part.file) }));
  const merges = await inParallel(await chores.get<MergePlan[]>('merges'), async (merge, number) => {
    const matched = await allDone<Matched>(chores, `match-${number}`, merge.table);
    const written = await allDone<Part[]>(chores, `write-${number}`, merge.staged);
    const parts = [
      ...matched.flatMap(({ folder, result }) => placed(folder, result.parts)),
      ...written.flatMap(({ folder, result }) => placed(folder, result)),
    ];
    const [removed, rows] = [
      matched.flatMap(({ result }) => result.removed),
      sum(matched, ({ result }) => result.rows),
    ];
    return {
      sink: merge.sink,
      target: merge.target,
      parts,
      merged: merge.files ? { files: merge.files, removed, rows } : undefined,
    };
  });
  const hashed = await allDone<HeldFile[]>(chores, 'hash', hashingShares(store));
  return { hashed: hashed.flatMap(({ result }) => result), merges };
}
