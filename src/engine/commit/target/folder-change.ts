import { randomUUID } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { join, posix } from 'node:path';
import type { Workspace } from '../../../duckdb/workspace';
import { hiveFolder, parseHiveFolder } from '../../../formats/hive-path';
import { addsToOutput } from '../../../formats/output';
import { partitionPrefix } from '../../../formats/output-targets';
import { partExtension, writeEmptyPart } from '../../../formats/write/write-parts';
import { outputChanged } from '../held/check-basis';
import { HELD_FOLDER } from '../held/held-format';
import { nextHeld, withParts } from '../held/next-held';
import { isRecoveredList } from '../held/recovered-lists';
import { checkMode } from './check-mode';
import { isDue, pointerOf } from './history';
import { type Existing, inspectTarget, isDeltaPart, isSidecar, type OutputFile, partNumber } from './inspect-target';
import { LEDGER_FILE, type Ledger, recordText, SIDECAR_FOLDER, SUCCESS_FILE } from './ledger';
import type { TargetCommit } from './publisher';

const PART_DIGITS = 5;
/** Enough to recognise any attempt that could still wake. */
const RECORDS_KEPT_BY_OVERWRITE = 1000;

export interface NewFile {
  from: string;
  /** The path within the target. */
  name: string;
}

/** How a commit changes a plain folder. */
export interface FolderChange {
  /** Parts, sidecars and the ledger, which is last. `_SUCCESS` is the publisher's to write. */
  added: NewFile[];
  kept: OutputFile[];
  dropped: OutputFile[];
  /** The ledger's `sequence` after the change. */
  sequence: number;
}

export function sidecarFiles({ sidecars }: TargetCommit): NewFile[] {
  return Object.entries(sidecars).map(([name, from]) => ({ from, name: `${SIDECAR_FOLDER}/${name}` }));
}

/** A file's partition folders as Atlas would spell them. */
function prefixOf(name: string): string {
  const levels = name.split('/').slice(0, -1).map(parseHiveFolder);
  return levels.map((level) => (level ? `${hiveFolder(level.column, level.value)}/` : '')).join('');
}

/** The earlier rows' files that stay. */
export function keptFiles(
  { plan, parts, held }: Pick<TargetCommit, 'plan' | 'parts' | 'held'>,
  { files, ledger }: Existing,
): OutputFile[] {
  const replacesPartitions = plan.mode === 'overwrite_partitions';
  if (!(plan.mode === 'append' || (replacesPartitions && plan.partition_by.length > 0))) return [];
  const written = new Set(replacesPartitions ? parts.map((part) => partitionPrefix(plan, part.partitionValues)) : []);
  // Parquet's summary files would no longer tell the truth.
  const isStale = (name: string) =>
    [SUCCESS_FILE, ledger?.empty_part].includes(name) ||
    isSidecar(name) ||
    isDeltaPart(name) ||
    name.endsWith('_metadata');
  const replaced = new Set(held?.replaces?.parts);
  return files.filter(({ name }) => !isStale(name) && !written.has(prefixOf(name)) && !replaced.has(name));
}

/** What the folder is to know of its input once it has the `added` parts and has lost all but the `kept`. */
async function heldAfter(commit: TargetCommit, existing: Existing, added: NewFile[], kept: OutputFile[]) {
  const { target, plan, parts, record, held } = commit;
  const pointer = pointerOf(existing.ledger, existing.snapshot);
  const replaces = !addsToOutput(plan);
  const earlier = replaces ? [] : existing.files.filter(({ name }) => name.startsWith(`${HELD_FOLDER}/`));
  if (!held) return { pointer: replaces ? undefined : pointer, added: [], kept: earlier };
  const [present, staying] = [existing.files, kept].map((files) => new Set(files.map(({ name }) => name)));
  const next = await nextHeld({
    ...{ target, pointer, replaces, attempt: record.attempt, lastRun: existing.history.at(-1)?.started },
    change: withParts(
      held,
      parts.map(({ day }, index) => ({ name: added[index].name, day })),
    ),
    moves: [...present].filter((name) => partNumber(name) && !staying.has(name)).map((name) => [name, null]),
  });
  if (held.replaces?.parts.some((name) => !present.has(name))) throw outputChanged(target);
  return {
    pointer: next.pointer,
    added: [...next.added],
    kept: earlier.filter(({ name }) => isRecoveredList(name) || next.needed.has(posix.basename(name))),
  };
}

/** Checks the target as it is now, and gives the change to make; undefined if it has this commit already. */
export async function planChange(commit: TargetCommit, workspace: Workspace): Promise<FolderChange | undefined> {
  const { target, plan, parts } = commit;
  const existing = await inspectTarget(target, plan.format, workspace);
  if (!isDue(commit, existing.history)) return undefined;
  const kept = keptFiles(commit, existing);
  const numbers = kept.flatMap(({ name }) => partNumber(name) ?? []);
  const first = numbers.reduce((next, digits) => Math.max(next, Number(digits) + 1), 0);
  const width = Math.max(PART_DIGITS, numbers[0]?.length ?? 0, String(first + parts.length - 1).length);
  const partName = (index: number) => `part-${String(first + index).padStart(width, '0')}${partExtension(plan.format)}`;
  const added = parts.map((part, index) => ({
    from: part.file,
    name: partitionPrefix(plan, part.partitionValues) + partName(index),
  }));

  const held = await heldAfter(commit, existing, added, kept);
  await checkMode(plan, target, existing, workspace);
  const rows = Object.fromEntries([
    ...kept.map(({ name }) => [name, existing.ledger?.rows?.[name]]),
    ...parts.map((part, index) => [added[index].name, part.rows]),
  ]);

  const draft = join(workspace.scratch, randomUUID());
  const empty_part = added.length + numbers.length === 0 ? partName(0) : undefined;
  if (empty_part) {
    await writeEmptyPart(plan, `${draft}.part`, workspace);
    added.push({ from: `${draft}.part`, name: empty_part });
  }
  const earlier = plan.mode === 'overwrite' ? existing.history.slice(-RECORDS_KEPT_BY_OVERWRITE) : existing.history;
  const { format, columns, partition_by } = plan;
  const sequence = (existing.ledger?.sequence ?? 0) + 1;
  const commits = [...earlier, commit.record];
  const ledger: Ledger = { format, columns, partition_by, sequence, empty_part, held: held.pointer, rows, commits };
  await writeFile(draft, recordText(ledger));
  for (const [name, text] of held.added) {
    await writeFile(`${draft}-${name}`, text);
    added.push({ from: `${draft}-${name}`, name: `${HELD_FOLDER}/${name}` });
  }
  kept.push(...held.kept);
  added.push(...sidecarFiles(commit), { from: draft, name: LEDGER_FILE });

  const staying = new Set([...kept, ...added].map(({ name }) => name));
  return { added, kept, dropped: existing.files.filter(({ name }) => !staying.has(name)), sequence };
}
