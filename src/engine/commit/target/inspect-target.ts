import { sep } from 'node:path';
import type { Workspace } from '../../../duckdb/workspace';
import { SpecError } from '../../../errors';
import { LOG_FOLDER, listLog, logFile, readJsonActions } from '../../../formats/delta/delta-log';
import { loadSnapshot, type Snapshot } from '../../../formats/delta/delta-snapshot';
import type { OutputPlan } from '../../../formats/output';
import { inParallel } from '../../../storage/in-parallel';
import type { FileInfo } from '../../../storage/storage';
import { storageFor } from '../../../storage/storage-for';
import { ATTEMPT_PATTERN } from './attempt';
import { historyOf } from './history';
import { type CommitRecord, type Ledger, readLedger, SIDECAR_FOLDER, SUCCESS_FILE } from './ledger';

export interface OutputFile extends FileInfo {
  /** The path within the target, with `/` between its levels. */
  name: string;
}

/** What a target holds. */
export interface Existing {
  /** Not listed for a Delta table that is to stay one, as no file of it is deleted. */
  files: OutputFile[];
  ledger: Ledger | undefined;
  snapshot: Snapshot | undefined;
  history: CommitRecord[];
}

const EXTENSIONS =
  'parquet|json|csv|txt|arrow|libsvm|orc|avro|snappy|gz|zstd?|lz4(?:raw|hadoop)?|lzo|bz2|deflate|zlib|br';
const SPARK_ID = '-(?:tid-\\d+-)?[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}[-.\\dc]*?';
const PART = new RegExp(`^(?:[^/=]+=[^/]*/)*part-(?:[mr]-)?(\\d{5,})(${SPARK_ID})?(?:\\.(?:${EXTENSIONS}))*$`);
const MARKER =
  /^(?:[^/=]+=[^/]*\/)*(?:_SUCCESS|_(?:common_)?metadata|_(?:committed|started)_\w+|\.[^/]+\.crc|\.DS_Store|[^/]*_\$folder\$)$/;
const DELTA_PART = new RegExp(`(?:^|/)part-\\d+-${ATTEMPT_PATTERN}\\.parquet$`);
const OWN_FOLDER = new RegExp(`^(?:${SIDECAR_FOLDER}|${LOG_FOLDER}|_temporary)/`);
/** Work folders, drafts, and what a commit keeps while it is under way. */
const IN_FLIGHT = new RegExp(`(?:^|/)(?:\\.atlas-work|\\.[^/]*\\.[0-9a-f]{12}\\.tmp)$|^${SIDECAR_FOLDER}/\\.`);

/** A data file that Atlas wrote for a Delta table. It holds no rows of a plain folder that it may lie in. */
export const isDeltaPart = (name: string): boolean => DELTA_PART.test(name);

/** The digits in a part's name; undefined for any other file. */
export const partNumber = (name: string): string | undefined => PART.exec(name)?.[1];

export const isSidecar = (name: string): boolean => name.startsWith(`${SIDECAR_FOLDER}/`);

export function unsafeOutput(target: string, why: string): SpecError {
  return new SpecError('unsafe_output', `Cannot write to ${target}: ${why}. Choose another output folder.`);
}

const foreign = (target: string, name: string) =>
  unsafeOutput(target, `it holds ${name}, which is not part of an output of Atlas or Spark`);

async function listFiles(target: string): Promise<OutputFile[]> {
  const nameOf = (path: string) => path.slice(target.length + (target.endsWith(sep) ? 0 : 1)).replaceAll(sep, '/');
  function enter(folder: string): boolean {
    const name = nameOf(folder);
    if (IN_FLIGHT.test(name)) return false;
    if (OWN_FOLDER.test(`${name}/`) || /(^|\/)[^/=]+=[^/]*$/.test(name)) return true;
    // At once, since a mistyped path can have a whole disk below it.
    throw foreign(target, name);
  }
  const files = await (await storageFor(target)).list(target, enter);
  return files.map((file) => ({ ...file, name: nameOf(file.path) })).filter(({ name }) => !IN_FLIGHT.test(name));
}

/** Whether Atlas made the table and every version of it. */
async function isOwnTable(table: string): Promise<boolean> {
  const { commits } = await listLog(table);
  const isOwn = async (version: number) =>
    (await readJsonActions(logFile(table, version)))[0].commitInfo?.engineInfo === 'Atlas';
  return commits[0] === 0 && (await inParallel(commits, isOwn)).every(Boolean);
}

/** A part counts as Atlas's or Spark's if it has a marker beside it, or Spark's id in its name. */
function checkOwnFiles(target: string, files: OutputFile[]): void {
  const marked = files.some(({ name }) => name === SUCCESS_FILE || isSidecar(name));
  for (const { name } of files) {
    const part = PART.exec(name);
    const isOwn = part ? marked || part[2] : OWN_FOLDER.test(name) || MARKER.test(name) || isDeltaPart(name);
    if (!isOwn) throw foreign(target, name);
  }
}

/** Looks at a target, and throws if it holds anything that a commit in this format must not replace or join. */
export async function inspectTarget(
  target: string,
  format: OutputPlan['format'],
  workspace: Workspace,
): Promise<Existing> {
  // A policy that grants `folder/*` denies the key `folder`. If more is denied, the next call says so.
  if (await (await storageFor(target)).stat(target).catch(() => undefined)) throw unsafeOutput(target, 'it is a file');
  const ledger = await readLedger(target);
  let snapshot = await loadSnapshot(target, workspace);
  const files = snapshot && format === 'delta' ? [] : await listFiles(target);
  // Another run may have made the table since the first look.
  if (files.some(({ name }) => name.startsWith(`${LOG_FOLDER}/`))) snapshot ??= await loadSnapshot(target, workspace);
  const history = historyOf(ledger, snapshot);
  if (snapshot && format === 'delta') return { files: [], ledger, snapshot, history };
  if (snapshot && !(await isOwnTable(target))) {
    throw unsafeOutput(target, 'it is a Delta table that others have written to, which only format: delta can change');
  }
  checkOwnFiles(target, files);
  return { files, ledger, snapshot, history };
}
