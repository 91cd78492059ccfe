import type { OutputEntry } from './output-entries';

export const MANIFEST_VERSION = 1;

/** `read + added = written + filtered + rejected + merged`. */
export interface RowCounts {
  read: number;
  written: number;
  filtered: number;
  rejected: number;
  /** These are there if a step can make several rows of one, or one of several. */
  added?: number;
  merged?: number;
}

export interface CheckResult {
  name: string;
  status: 'passed' | 'warned' | 'failed';
  failed_rows: number;
  /** Of a drift check: the population stability index of each column that has a reference. */
  psi?: Record<string, number>;
}

/** The account of a run: `_atlas/manifest.json`, the workflow's result, and what `--json` prints. */
export interface Manifest {
  format_version: typeof MANIFEST_VERSION;
  name: string;
  status: 'succeeded' | 'failed' | 'cancelled' | 'skipped';
  engine: 'temporal' | 'inline';
  workflow_id: string | null;
  /** Names this run among all others, retries of its workflow included. */
  run_id: string;
  /** A hash of the spec and the input's version. */
  fingerprint: string | null;
  started_at: string;
  seconds: number;
  partitions: number;
  partitions_reused: number;
  rows: RowCounts;
  /** The steps that dropped rows of the main input, counted from 1. */
  filtered_by?: { step: number; rows: number }[];
  /** For each join, how many of its own rows found a row of `table`, and how many did not. */
  joins?: { table: string; matched: number; unmatched: number }[];
  /** The input's files: those that the run read, and those that its outputs held already. */
  files?: { read: number; skipped: number };
  outputs: OutputEntry[];
  findings: Record<string, number>;
  /** Personal data in written columns that no step masked: by column, a count for each kind. */
  unmasked?: Record<string, Record<string, number>>;
  checks: CheckResult[];
  stages: { name: string; tasks: number; seconds: number }[];
  warnings: string[];
  error?: { code: string; message: string };
  /** Where a failed run's finished partitions and `validation.json` are kept. */
  work_folder?: string;
}

export type RunIdentity = Pick<Manifest, 'engine' | 'workflow_id' | 'run_id' | 'started_at'>;

/** The manifest of a run that did no work. */
export function emptyManifest(name: string, status: Manifest['status'], identity: RunIdentity): Manifest {
  return {
    format_version: MANIFEST_VERSION,
    name,
    status,
    ...identity,
    fingerprint: null,
    seconds: 0,
    partitions: 0,
    partitions_reused: 0,
    rows: { read: 0, written: 0, filtered: 0, rejected: 0 },
    outputs: [],
    findings: {},
    checks: [],
    stages: [],
    warnings: [],
  };
}
