import { DataError, SpecError } from '../../../errors';
import type { OutputPlan } from '../../../formats/output';
import { joinPath } from '../../../storage/paths';
import { readIfPresent } from '../../../storage/storage-for';

export const SIDECAR_FOLDER = '_atlas';
export const LEDGER_FILE = `${SIDECAR_FOLDER}/commits.json`;
export const SUCCESS_FILE = '_SUCCESS';

/** Of the ledger, and of the records that a commit keeps while it is under way. */
export const COMMIT_FORMAT_VERSION = 2;

/** One commit by Atlas. A folder lists them in its ledger, and a Delta table as `txn` actions. */
export interface CommitRecord {
  run_id: string;
  fingerprint: string;
  attempt: string;
  /** When the run started, in milliseconds since 1970. */
  started: number;
}

/** What Atlas knows of a plain folder that it wrote. It is replaced in the same step as the rows. */
export interface Ledger extends Pick<OutputPlan, 'format' | 'columns' | 'partition_by'> {
  /** How many commits the folder has had. */
  sequence: number;
  /** The name of a part that is there only for the schema. */
  empty_part?: string;
  /** Names the head of what the folder holds. Version 1 has none. */
  held?: number;
  /** How many rows each part has, by its name, where that is known. */
  rows?: Record<string, number>;
  /** Oldest first. */
  commits: CommitRecord[];
}

export const recordText = (record: object): string =>
  `${JSON.stringify({ format_version: COMMIT_FORMAT_VERSION, ...record })}\n`;

/** Reads what `recordText` wrote; undefined if the file is not there. */
export async function readRecord<T>(path: string): Promise<T | undefined> {
  const content = await readIfPresent(path);
  if (!content) return undefined;
  let record: T & { format_version?: number };
  try {
    record = Object(JSON.parse(content.toString()));
  } catch {
    throw new DataError(
      'corrupt_file',
      `${path} is corrupt. Restore it; or delete it, and then run with --full-refresh if the output is added to.`,
    );
  }
  if (record.format_version !== 1 && record.format_version !== COMMIT_FORMAT_VERSION) {
    throw new SpecError(
      'newer_format',
      `${path} is from another release of Atlas. Upgrade, or write to another folder.`,
    );
  }
  return record;
}

export const readLedger = (target: string) => readRecord<Ledger>(joinPath(target, LEDGER_FILE));
