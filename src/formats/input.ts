import { type Column, INTERNAL_PREFIX } from '../columns';
import type { Workspace } from '../duckdb/workspace';

export interface InputContext extends Workspace {
  /** The partition size to aim for when the spec gives none. */
  defaultPartitionSize(totalBytes: number): number;
  /** A folder that every worker can read, for pieces of files that cannot be split where they lie; null in a dry run. */
  work: string | null;
  warn(message: string): void;
  /**
   * With it, the types and the cuts of more text than `aboveBytes` are guessed from the start of each file, and `used` is
   * set. Reading a partition that proves a guess wrong fails with the code `guess_failed`; then plan again without it.
   */
  guessing?: { aboveBytes: number; used?: boolean };
  /** The run's `{date}`, for `input.date_column`. A file that has a date of its own goes by that. */
  date?: string;
  /**
   * Input columns, named as after `input.rename`, with the types that they had in earlier runs or in the model. A column
   * of a text file, a sheet or a folder takes that type if its values fit.
   */
  knownColumns?: Column[];
}

/** One task's share of the input, as plain JSON. */
export interface InputPartition {
  /** Equal for equal content read in the same way, and for nothing else. A rerun reuses work under this key. */
  key: string;
  /** For people: the file's name, and how many more there are. */
  label: string;
  bytes: number;
  /** In a run over several days, the one that its files belong to. */
  date?: string;
}

/** Plain JSON. */
export interface InputPlan<Partition extends InputPartition = InputPartition> {
  /** After `input.columns` and `input.rename`, with folder columns last. No two names differ only in case. */
  columns: Column[];
  /** In input order; at least one, though it may be empty. */
  partitions: Partition[];
  /** Changes when any file is added, removed or changed. */
  version: string;
  /** The files, folders and tables that are read, which an output must not overlap. */
  roots: string[];
  /** Exact where the format tells, else a guess. */
  estimatedRows: number;
}

/** Where a row stands in the input. */
export interface Place {
  file: string;
  /** Text formats count lines and others count rows, both from 1. */
  line?: number;
  row?: number;
}

export const placeText = ({ file, line, row }: Place): string =>
  `${file}, ${line === undefined ? `row ${row}` : `line ${line}`}`;

/** A row that could not be read or that a check refused. It holds no value. */
export interface Rejection extends Place {
  /** A stable snake_case code. */
  reason: string;
  column?: string;
}

/** With `located`, a reader adds these: the file (VARCHAR), and the line and the row (BIGINT), one of them null. */
export const LOCATION_COLUMNS: Column[] = [
  { name: `${INTERNAL_PREFIX}file`, type: 'VARCHAR' },
  { name: `${INTERNAL_PREFIX}line`, type: 'BIGINT' },
  { name: `${INTERNAL_PREFIX}place`, type: 'BIGINT' },
];

export interface ReadRequest {
  /** Some of the plan's columns, maybe none. Others are not decoded. */
  columns: Column[];
  located: boolean;
}

export interface PartitionRows {
  /** A SELECT that gives the readable rows in input order, with the requested names and types. It may be run twice. */
  query: string;
  /** How many rows `query` gives. */
  rows: number;
  rejected: Rejection[];
  /** What was guessed about files that planning did not open. It may repeat the plan's warnings. */
  warnings?: string[];
  /** Called when a query over `query` has failed. Throws a `DataError` that names the file, if one is at fault. */
  diagnose(): Promise<void>;
}
