import { type Column, INTERNAL_PREFIX } from '../columns';
import type { OutputOptions } from './output-options';

/** One output of a planned run, as plain JSON. Names are spelt as the rows have them. */
export interface OutputPlan
  extends Pick<OutputOptions, 'format' | 'mode' | 'partition_by' | 'escape_formulas' | 'compression' | 'vectors'> {
  /** Absolute. Each `{name}` of `placeholders` stands for that column's value. */
  path: string;
  /** The table's columns in order, `partition_by` among them. */
  columns: Column[];
  /**
   * Columns named in the path; they need not be among `columns`. Each of `values`, where the plan knows them (a split's
   * names), gets its folder even with no rows.
   */
  placeholders: (Column & { values?: string[] })[];
  add_columns?: boolean;
  /** A select list for those of `columns` that the rows lack and a Delta table computes. */
  computed?: string;
  /** Keeps one row for each key. A full refresh of a merged table has this, and the mode `overwrite`. */
  merge?: { key: string[]; sequence_by: string[] };
}

type Moded = Pick<OutputOptions, 'mode'>;

/** Whether a run's rows join the earlier ones, so that each input file must be read only once. */
export const keepsRows = ({ mode }: Moded): boolean => mode === 'append' || mode === 'merge';

/** Whether earlier rows may stay, so that the run's numbers must mean what theirs do. */
export const addsToOutput = (output: Moded): boolean => keepsRows(output) || output.mode === 'overwrite_partitions';

/** In the rows that wait to be merged: each one's place in the input. */
export const MERGE_ORDER: Column = { name: `${INTERNAL_PREFIX}order`, type: 'BIGINT' };

/** What the last stage writes. Rows that are to be merged go into one file a task, and are partitioned afterwards. */
export const firstWritten = (output: OutputPlan): OutputPlan =>
  output.merge
    ? { ...output, partition_by: [], columns: [...output.columns, MERGE_ORDER], compression: 'fast' }
    : output;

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
  /** The `{date}` that all its rows came from, if they did. */
  day?: string;
  /** The table's file whose remaining rows it holds after a merge, as the log names it. */
  rewrites?: string;
}

const REBUILD = 'or rebuild the output from all of the input with --full-refresh';

/** What to do about rows that do not fit an output. None of it loses the earlier rows. */
export const MISFIT_ADVICE = {
  type: `Give the input's column that type in input.schema, cast it with derive, ${REBUILD}`,
  lacking: `Add the column with derive, ${REBUILD}`,
  extra: `Set add_columns: true on the output, leave the column out with exclude, ${REBUILD}`,
  layout: `Make the spec match the output, ${REBUILD}`,
};
