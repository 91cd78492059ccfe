import { parquetFiles } from '../../duckdb/sql';
import type { Workspace } from '../../duckdb/workspace';
import type { OutputPlan, Part } from '../../formats/output';
import { writeParts } from '../../formats/write/write-parts';
import { MergeKeys, ROW_ID, stagedRows } from './merge-keys';
import type { Staged } from './merge-plan';

/** Local files. */
export interface Contest {
  /** The keys of these staged files, and of all. */
  own: string;
  keys: string[];
  /** The ids of the new rows that lost to a row of the table. */
  beaten: string[];
}

/** Writes, into the local `folder`, the rows of some staged files that no other row of their key beats. */
export async function writeWinners(
  output: OutputPlan,
  { target, staged }: { target: string; staged: Staged[] },
  { own, keys, beaten }: Contest,
  folder: string,
  workspace: Workspace,
): Promise<Part[]> {
  const winners = `SELECT id FROM (${new MergeKeys(output).winnersAmong(keys, parquetFiles([own]))})`;
  const unbeaten = beaten.length > 0 ? `${winners} EXCEPT SELECT id FROM ${parquetFiles(beaten)}` : winners;
  await workspace.db.run(`CREATE TEMP TABLE winners AS ${unbeaten}`);
  const rows = `SELECT * FROM (${await stagedRows(staged, workspace)}) WHERE ${ROW_ID} IN (SELECT id FROM winners)`;
  const parts = await writeParts(
    { ...output, path: target, placeholders: [], computed: undefined },
    rows,
    folder,
    workspace,
  );
  return parts.map((part) => ({ ...part, day: staged[0].day }));
}
