/** A folder that a run wrote, as its manifest lists it. */
export interface OutputEntry {
  path: string;
  rows: number;
  /** The earlier rows that the commit replaced or removed, if there were any. */
  rows_removed?: number;
  /** The path as the spec has it, if `path` holds a cell's value in place of a `{COLUMN}`. */
  template?: string;
  /** In history and logs, one entry stands for this many folders, and its `path` is their template. */
  folders?: number;
}

/** The entries with no cell value: all folders of one template become one. */
export function withoutCellValues(entries: readonly OutputEntry[]): OutputEntry[] {
  const joined = new Map<string, OutputEntry>();
  for (const entry of entries) {
    const { template, rows, rows_removed: removed } = entry;
    if (template === undefined) {
      joined.set(entry.path, entry);
      continue;
    }
    const all = joined.get(template) ?? { path: template, rows: 0, folders: 0 };
    all.rows += rows;
    all.folders = (all.folders ?? 0) + 1;
    if (removed) all.rows_removed = (all.rows_removed ?? 0) + removed;
    joined.set(template, all);
  }
  return [...joined.values()];
}
