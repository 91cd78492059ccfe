import type { Column } from '../columns';
import type { OutputOptions } from './output-options';

/** One output of a planned run, as plain JSON. Names are spelt as the rows have them. */
export interface OutputPlan
  extends Pick<OutputOptions, 'format' | 'mode' | 'partition_by' | 'escape_formulas' | 'compression'> {
  /** Absolute. Each `{name}` of `placeholders` stands for that column's value. */
  path: string;
  /** The table's columns in order, `partition_by` among them. */
  columns: Column[];
  /**
   * Columns named in the path; they need not be among `columns`. Each of `values`, where the plan knows them (a split's
   * names), gets its folder even with no rows.
   */
  placeholders: (Column & { values?: string[] })[];
}

/** A file of rows that a task wrote, as plain JSON. */
export interface Part {
  /** The name within the folder that it was written to, with no extension that a reader's glob would take. */
  file: string;
  /** The output's path with its placeholders filled in. */
  target: string;
  /** A value for each of `partition_by`, as Hive and Delta spell it. */
  partitionValues: (string | null)[];
  rows: number;
  bytes: number;
  /** Delta's statistics. */
  stats?: string;
  escapedFormulas?: number;
}
