import type { OutputPlan, Part } from '../../formats/output';

export interface CommitRequest {
  /** The same on each attempt at one run's commit, and on no other. */
  runId: string;
  /** A hash of the spec and the input's version, which `hasCommitted` is later asked about. */
  fingerprint: string;
  /** Whether to leave alone a target that already has this fingerprint from another run. */
  once: boolean;
  /** Each output with its parts in row order. Here `Part.file` is a full path in the work folder, left as it is. */
  outputs: { plan: OutputPlan; parts: Part[] }[];
  /** Local files for every target's `_atlas/` folder, by name. */
  sidecars: Record<string, string>;
}
