import type { Place } from '../../formats/input';
import type { Part } from '../../formats/output';
import type { Profile } from '../../report/distribution';
import type { Tally } from '../../steps/operator';

/** Counts by kind, for each step that reports any, under "FIELD READ/FIELD WRITTEN". */
export type Findings = Record<string, Record<string, number>>;

/** By the place of an operation in its stage, the rows that it dropped, added, merged or matched. */
export type Tallies = Record<number, Partial<Record<Tally | 'filtered', number>>>;

/** The names of a task's files within its folder. None has an extension that a reader's glob would take. */
export const TASK_FILES = {
  result: 'result.json',
  rejected: 'rejected',
  rows: 'rows.stage',
  buckets: 'buckets.stage',
  bucket: (bucket: number) => `bucket=${bucket}/data_0.stage`,
  learnt: (fit: number) => `learnt-${fit}`,
  groups: (fit: number) => `groups-${fit}`,
  unique: (check: number) => `unique-${check}`,
  output: (sink: number) => `output-${sink}`,
};

/** What one attempt at a task did. */
export interface TaskResult {
  /** Names the attempt that computed these files, whichever run reuses them. */
  origin: string;
  /** Milliseconds since 1970. */
  started: number;
  ended: number;
  /** `taken` rows went into the steps and `kept` came out. Checks `refused` some of those. */
  rows: { unreadable: number; taken: number; kept: number; refused: number };
  files: string[];
  findings: Findings;
  /** About rows that planning did not read. */
  warnings?: string[];
  /** Absent from release 1. */
  tallies?: Tallies;
  /** These are the last stage's: failing rows for each check, and parts for each output. */
  failures?: number[];
  /** For each check, where its first failing rows came from. */
  examples?: Place[][];
  parts?: Part[][];
  profile?: Profile;
  /** The personal data in each scanned column. */
  unmasked?: Findings;
}
