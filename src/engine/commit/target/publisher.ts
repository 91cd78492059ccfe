import type { Workspace } from '../../../duckdb/workspace';
import type { OutputPlan, Part } from '../../../formats/output';
import type { HeldChange } from '../held/held-format';
import type { CommitRecord } from './ledger';

/** What a merge found in the table. */
export interface Merged {
  /** A hash of the table's files. The merge holds only while they are the same. */
  files: string;
  /** The files that held a replaced row, as the log names them, and how many such rows there were. */
  removed: string[];
  rows: number;
}

/** What one attempt means to do to one target, as plain JSON. It is stored beside whatever the attempt prepares. */
export interface Intent {
  target: string;
  plan: OutputPlan;
  record: CommitRecord;
  once: boolean;
  /** When the attempt began, in milliseconds since 1970. */
  began: number;
  /** The target that the attempt publishes first. Once that has its commit, all the others are owed theirs. */
  leader: string;
  /** Absent from a run that a release with no list of files planned. */
  held?: HeldChange;
  merged?: Merged;
}

export interface TargetCommit extends Intent {
  parts: Part[];
  sidecars: Record<string, string>;
}

export const intentOf = ({ parts: _parts, sidecars: _sidecars, ...intent }: TargetCommit): Intent => intent;

/** A target's new state, ready but not yet visible. */
export interface Prepared {
  publish(): Promise<void>;
  /** Undoes the preparation, unless the commit has or may have taken effect; says whether it did. */
  abort(): Promise<boolean>;
}

/** One way to change a target all at once. */
export interface Publisher {
  /** Undefined if the target has this commit already. */
  prepare(commit: TargetCommit, workspace: Workspace): Promise<Prepared | undefined>;
  /** Finishes or undoes what other attempts left at the target. `attempt` is the caller's. */
  recover(target: string, attempt: string, workspace: Workspace): Promise<void>;
}
