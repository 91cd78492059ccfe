import { randomUUID } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Workspace } from '../../../duckdb/workspace';
import { hiveFolder, parseHiveFolder } from '../../../formats/hive-path';
import { partitionPrefix } from '../../../formats/output-targets';
import { partExtension, writeEmptyPart } from '../../../formats/write/write-parts';
import { checkMode } from './check-mode';
import { isDue } from './history';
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

function keptFiles({ plan, parts }: TargetCommit, { files, ledger }: Existing): OutputFile[] {
  const replacesPartitions = plan.mode === 'overwrite_partitions';
  if (!(plan.mode === 'append' || (replacesPartitions && plan.partition_by.length > 0))) return [];
  const written = new Set(replacesPartitions ? parts.map((part) => partitionPrefix(plan, part.partitionValues)) : []);
  // Parquet's summary files would no longer tell the truth.
  const isStale = (name: string) =>
    [SUCCESS_FILE, ledger?.empty_part].includes(name) ||
    isSidecar(name) ||
    isDeltaPart(name) ||
    name.endsWith('_metadata');
  return files.filter(({ name }) => !isStale(name) && !written.has(prefixOf(name)));
}

/** Checks the target as it is now, and gives the change to make; undefined if it has this commit already. */
export async function planChange(commit: TargetCommit, workspace: Workspace): Promise<FolderChange | undefined> {
  const { target, plan, parts } = commit;
  const existing = await inspectTarget(target, plan.format, workspace);
  if (!isDue(commit, existing.history)) return undefined;
  await checkMode(plan, target, existing, workspace);

  const kept = keptFiles(commit, existing);
  const numbers = kept.flatMap(({ name }) => partNumber(name) ?? []);
  const first = numbers.reduce((next, digits) => Math.max(next, Number(digits) + 1), 0);
  const width = Math.max(PART_DIGITS, numbers[0]?.length ?? 0, String(first + parts.length - 1).length);
  const partName = (index: number) => `part-${String(first + index).padStart(width, '0')}${partExtension(plan.format)}`;
  const added = parts.map((part, index) => ({
    from: part.file,
    name: partitionPrefix(plan, part.partitionValues) + partName(index),
  }));

  const draft = join(workspace.scratch, randomUUID());
  const empty_part = added.length + numbers.length === 0 ? partName(0) : undefined;
  if (empty_part) {
    await writeEmptyPart(plan, `${draft}.part`, workspace);
    added.push({ from: `${draft}.part`, name: empty_part });
  }
  const earlier = plan.mode === 'overwrite' ? existing.history.slice(-RECORDS_KEPT_BY_OVERWRITE) : existing.history;
  const { format, columns, partition_by } = plan;
  const sequence = (existing.ledger?.sequence ?? 0) + 1;
  const ledger: Ledger = { format, columns, partition_by, sequence, empty_part, commits: [...earlier, commit.record] };
  await writeFile(draft, recordText(ledger));
  added.push(...sidecarFiles(commit), { from: draft, name: LEDGER_FILE });

  const staying = new Set([...kept, ...added].map(({ name }) => name));
  return { added, kept, dropped: existing.files.filter(({ name }) => !staying.has(name)), sequence };
}
