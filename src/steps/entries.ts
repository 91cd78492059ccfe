/** What the entries of a vector stand for. Their names may depend on fitted state, so a plan holds only this. */
export type Entries =
  | { kind: 'numbered'; size: number }
  /** The fit names them. `output` counts the fields that it writes. */
  | { kind: 'fitted'; fit: number; output: number }
  /** Columns, one after another. One with no `entries` is a single number. */
  | { kind: 'joined'; parts: { column: string; entries?: Entries }[] };

export const numberedEntries = (column: string, size: number): string[] =>
  Array.from({ length: size }, (_, index) => `${column}:${index}`);
