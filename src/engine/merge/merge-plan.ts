import type { Workspace } from '../../duckdb/workspace';
import { loggedName } from '../../formats/delta/column-mapping';
import type { AddFile } from '../../formats/delta/delta-actions';
import { filesHash } from '../../formats/delta/delta-changes';
import { resolveUri } from '../../formats/delta/delta-log';
import type { OutputPlan, Part } from '../../formats/output';
import { runsOf } from '../../formats/scan/sequences';
import { sum } from '../../sum';
import { checkMode } from '../commit/target/check-mode';
import { inspectTarget } from '../commit/target/inspect-target';

/** A task's file of rows that wait to be merged. `index` is its place among all of its target's. */
export type Staged = Pick<Part, 'file' | 'bytes' | 'day'> & { index: number };

export interface TableFile {
  /** As the log names it. */
  name: string;
  path: string;
  bytes: number;
  /** The least and the greatest value of each key column of whole numbers, where the log tells. */
  bounds: ([number, number] | null)[];
}

/** How one target's merge is shared among tasks, as plain JSON. */
export interface MergePlan {
  sink: number;
  target: string;
  /** The version of the table that the rows are matched against. */
  version?: number;
  /** A hash of that version's files; absent if the table is overwritten. */
  files?: string;
  staged: Staged[][];
  table: TableFile[][];
}

/** So that a query over a task's files stays short. */
const MOST_FILES = 200;

/** Neighbouring items in groups of about `share` bytes. */
export function inShares<T>(
  items: readonly T[],
  bytesOf: (item: T) => number,
  share: number,
  most = MOST_FILES,
): T[][] {
  const groups: T[][] = [];
  let bytes = Number.POSITIVE_INFINITY;
  for (const item of items) {
    if (bytes >= share || groups[groups.length - 1].length >= most) [groups[groups.length], bytes] = [[], 0];
    groups[groups.length - 1].push(item);
    bytes += bytesOf(item);
  }
  return groups;
}

export const isWholeNumber = (type: string): boolean => /^(TINYINT|SMALLINT|INTEGER|BIGINT)$/.test(type);

function boundsOf({ stats }: AddFile, key: readonly string[]): TableFile['bounds'] {
  let parsed: Partial<Record<'minValues' | 'maxValues', Record<string, number>>> | undefined;
  try {
    parsed = JSON.parse(stats ?? '{}');
  } catch {}
  return key.map((name) => {
    const [least, greatest] = [parsed?.minValues?.[name], parsed?.maxValues?.[name]];
    return Number.isSafeInteger(least) && Number.isSafeInteger(greatest) ? [Number(least), Number(greatest)] : null;
  });
}

/** Enough tasks to keep workers busy, but few, as each reads all the new keys. */
const shareOf = (bytes: number) => Math.min(256 << 20, Math.max(8 << 20, bytes / 16));

/** `leaving` names the table's files that the commit removes whatever they hold. */
export async function planMerge(
  {
    sink,
    target,
    output,
    parts,
    leaving,
  }: { sink: number; target: string; output: OutputPlan; parts: Part[]; leaving: string[] },
  workspace: Workspace,
): Promise<MergePlan> {
  const numbered = parts.map(({ file, bytes, day }, index) => ({ file, bytes, day, index }));
  const share = shareOf(sum(parts, ({ bytes }) => bytes));
  const staged = runsOf(numbered, ({ day }) => day).flatMap((run) => inShares(run, ({ bytes }) => bytes, share));
  if (output.mode !== 'merge') return { sink, target, staged, table: [] };

  const existing = await inspectTarget(target, 'delta', workspace);
  await checkMode(output, target, existing, workspace);
  const { snapshot } = existing;
  const key = (output.merge?.key ?? []).map((name) => (snapshot ? loggedName(snapshot, name) : name));
  const gone = new Set(leaving);
  const files = (parts.length > 0 ? (snapshot?.files ?? []) : [])
    .filter(({ path }) => !gone.has(path))
    .map((add) => ({
      name: add.path,
      path: resolveUri(target, add.path),
      bytes: add.size,
      bounds: boundsOf(add, key),
    }));
  const table = inShares(files, ({ bytes }) => bytes, shareOf(sum(files, ({ bytes }) => bytes)));
  return { sink, target, version: snapshot?.version, files: filesHash(snapshot), staged, table };
}
