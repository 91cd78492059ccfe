import type { Column } from '../../../columns';
import type { InputOptions } from '../../../formats/input-options';

/*
 * What an output holds is kept in _atlas/held/, in files that never change. A commit names one of them, the head, in
 * the same step as its rows: in a Delta table's log, or in a plain folder's ledger. The head names the others.
 */
export const HELD_FOLDER = '_atlas/held';
export const HELD_VERSION = 1;

/** An input file as it was read. `content` is a hash, where one was taken. */
export type HeldFile = [path: string, size: number, version: string, content?: string];

/** Values of `input.partitions` that chose some of each file's rows. */
export type Slice = NonNullable<InputOptions['partitions']>;

/** How far a Delta input has been read. */
export interface TableCursor {
  path: string;
  /** Tells a table from an earlier one under the same path. */
  id: string;
  version: number;
  /** How many files were read or accounted for, of those that this version has. */
  files: number;
}

/** The input files that one commit added for one day, or for no day. */
export interface NewBatch {
  files: HeldFile[];
  /** Milliseconds since 1970. */
  at: number;
  /** The files gave no rows to this commit: they were held already, and only their times or names are new. */
  seen?: true;
  day?: string;
  slice?: Slice;
  /** `input.limit` stopped the run before the files' end. */
  cut?: true;
  table?: TableCursor;
  request?: string;
  /** The output's files with just this day's rows; absent where they hold other days' too. */
  parts?: string[];
}

export interface Batch extends NewBatch {
  id: string;
  revision: number;
}

/** An output file that a commit rewrote under another name, or removed. */
export type Move = [from: string, to: string | null, revision: number];

/** A stretch of a list's history. */
export interface Segment {
  batches: Batch[];
  /** Ids of earlier batches whose rows were replaced. */
  dropped: string[];
  moves: Move[];
}

export interface StoredFile {
  name: string;
  /** Of the content. */
  hash: string;
}

/** Oldest first. Each segment weighs over twice the next, so a commit rewrites little and there are few. */
export type List = (StoredFile & { weight: number })[];

export interface JobIdentity {
  name: string;
  /** A hash of all that the spec does. */
  essence: string;
  /** A hash of what it does to a row, whichever files it reads. */
  recipe: string;
}

export interface HeldJob extends Omit<JobIdentity, 'name'> {
  names: string[];
  /** The input's columns, as last read. */
  columns: Column[];
  list: List;
}

export interface Head {
  /** Counts the commits. */
  revision: number;
  /** The revision of the last commit that replaced all rows. */
  reset: number;
  attempt: string;
  /** The version of the Delta table that names this head. */
  version?: number;
  /** The output has rows of runs that kept no list. The last of them started at this time. */
  unlisted?: number;
  /** Whether any commit since the reset had rows. Without them, types and fits mean nothing. */
  filled: boolean;
  jobs: HeldJob[];
  /** `state` is a hash of the fitted state that later runs must apply. */
  model?: StoredFile & { state: string };
  /** Kept once any batch has `parts`. */
  moves?: List;
}

/** What a run adds to what one target holds, and what it took the target to hold when it was planned. */
export interface HeldChange {
  job: JobIdentity;
  /** The pointer to the head that planning read. */
  basis?: number;
  /** Whether the run chose its files by the list. */
  follows: boolean;
  batches: NewBatch[];
  /** Lists of earlier runs that kept none, recovered since. */
  recovered: NewBatch[];
  /** The ids of the batches whose rows this run replaces, and the output's files that hold them. */
  replaces?: { batches: string[]; parts: string[] };
  columns: Column[];
  filled: boolean;
  /** `given` by --model. */
  model?: { text: string; state: string; given: boolean };
}

export const findJob = (head: Head | undefined, { name, essence }: JobIdentity): HeldJob | undefined =>
  head?.jobs.find((job) => job.names.includes(name)) ?? head?.jobs.find((job) => job.essence === essence);
