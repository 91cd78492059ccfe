import type { OutputPlan, Part } from '../../formats/output';
import { knownTargets } from '../../formats/output-targets';
import type { Intent } from './target/publisher';

export interface OutputCommit {
  plan: OutputPlan;
  parts: Part[];
  /** Targets that must be committed to even if they get no rows, besides those that the plan knows. */
  emptied?: string[];
  /** Further files for `_atlas/`, as in the request. */
  sidecars?: Record<string, string>;
  /** What else the commit does to a target. */
  changeOf?(target: string): Pick<Intent, 'held' | 'merged'>;
}

export interface CommitRequest {
  /** The same on each attempt at one run's commit, and on no other. */
  runId: string;
  /** A hash of the spec and the input's version, which `hasCommitted` is later asked about. */
  fingerprint: string;
  /** Whether to leave alone a target that already has this fingerprint from another run. */
  once: boolean;
  /** Each output with its parts in row order. Here `Part.file` is a full path in the work folder, left as it is. */
  outputs: OutputCommit[];
  /** Local files for every target's `_atlas/` folder, by name. */
  sidecars: Record<string, string>;
}

/** An output's parts for each target that is committed to. */
export function partsByTarget({ plan, parts, emptied = [] }: OutputCommit): Map<string, Part[]> {
  const byTarget = new Map([...knownTargets(plan), ...emptied].map((target) => [target, [] as Part[]]));
  for (const part of parts) {
    if (!byTarget.has(part.target)) byTarget.set(part.target, []);
    byTarget.get(part.target)?.push(part);
  }
  return byTarget;
}
