import { fileLiteral, parquetFiles } from '../../duckdb/sql';
import type { Workspace } from '../../duckdb/workspace';
import { unpackedBytes } from '../../formats/codecs/unpacked-bytes';
import { rowsOf } from '../../formats/delta/delta-input';
import { resolveUri } from '../../formats/delta/delta-log';
import { loggedPartition, replacedFiles } from '../../formats/delta/replaced-files';
import { localStorage } from '../../storage/local-storage';
import { storageFor } from '../../storage/storage-for';
import { sum } from '../../sum';
import { keptFiles } from './target/folder-change';
import { inspectTarget, partNumber } from './target/inspect-target';
import type { TargetCommit } from './target/publisher';

/** For a part that no ledger or log has counted. */
async function countRows(path: string, { db, scratch }: Workspace): Promise<number> {
  const format = /\.(parquet|csv)(\.\w+)?$/.exec(path)?.[1];
  if (!format) {
    let lines = 0;
    for await (const chunk of unpackedBytes(path)) {
      for (let at = chunk.indexOf(10); at >= 0; at = chunk.indexOf(10, at + 1)) lines++;
    }
    return lines;
  }
  const local = await (await storageFor(path)).localize(path, scratch);
  const source = format === 'csv' ? `read_csv(${fileLiteral(local)}, header = true)` : parquetFiles([local]);
  const [{ rows }] = await db.rows<{ rows: number }>(`SELECT count(*)::DOUBLE AS rows FROM ${source}`);
  if (local !== path) await localStorage.remove(local);
  return rows;
}

/** How many of a target's rows the commit would replace or remove. A part that cannot be read has none to lose. */
export async function countRemoved(
  commit: Pick<TargetCommit, 'target' | 'plan' | 'parts' | 'held' | 'merged'>,
  workspace: Workspace,
): Promise<number> {
  const { target, plan, parts, held, merged } = commit;
  if (plan.mode === 'append' && !held?.replaces) return 0;
  const existing = await inspectTarget(target, plan.format, workspace);
  const { snapshot, ledger, files } = existing;
  let removed: { path: string; rows?: number; deleted?: number }[];
  if (snapshot) {
    const adds = parts.map((part) => ({ partitionValues: loggedPartition(plan, part.partitionValues) }));
    removed = replacedFiles(plan, snapshot, adds, held?.replaces?.parts ?? []).map((file) => ({
      path: resolveUri(target, file.path),
      rows: rowsOf(file),
      deleted: file.deletionVector?.cardinality,
    }));
  } else {
    const kept = new Set(keptFiles(commit, existing));
    removed = files
      .filter((file) => partNumber(file.name) && !kept.has(file) && file.name !== ledger?.empty_part)
      .map(({ path, name }) => ({ path, rows: ledger?.rows?.[name] }));
  }
  for (const file of removed) file.rows ??= await countRows(file.path, workspace).catch(() => 0);
  return (merged?.rows ?? 0) + sum(removed, ({ rows = 0, deleted = 0 }) => rows - deleted);
}
