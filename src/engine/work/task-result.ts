import type { Part } from '../../formats/output';
import type { Profile } from '../../report/distribution';

/** Counts by kind, for each step that reports any, under "FIELD READ/FIELD WRITTEN". */
export type Findings = Record<string, Record<string, number>>;

/** The names of a task's files within its folder. None has an extension that a reader's glob would take. */
export const TASK_FILES = {
  result: 'result.json',
  rejected: 'rejected',
  rows: 'rows.stage',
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
  /** These are the last stage's: failing rows for each check, and parts for each output. */
  failures?: number[];
  parts?: Part[][];
  profile?: Profile;
}
