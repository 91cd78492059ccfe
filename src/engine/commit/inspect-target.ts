import { sep } from 'node:path';
import type { Workspace } from '../../duckdb/workspace';
import { SpecError } from '../../errors';
import { LOG_FOLDER, listLog, logFile, readJsonActions } from '../../formats/delta/delta-log';
import { loadSnapshot, type Snapshot } from '../../formats/delta/delta-snapshot';
import type { OutputPlan } from '../../formats/output';
import { inParallel } from '../../storage/in-parallel';
import type { FileInfo } from '../../storage/storage';
import { storageFor } from '../../storage/storage-for';
import { ATTEMPT_PATTERN } from './attempt';
import { type CommitRecord, historyOf } from './history';
import { type Ledger, readLedger, SIDECAR_FOLDER, SUCCESS_FILE } from './ledger';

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

const EXTENSIONS = 'parquet|json|csv|txt|orc|avro|snappy|gz|zstd?|lz4(?:raw|hadoop)?|lzo|bz2|deflate|zlib|br';
const SPARK_ID = '-(?:tid-\\d+-)?[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}[-.\\dc]*?';
const PART = new RegExp(`^(?:[^/=]+=[^/]*/)*part-(?:[mr]-)?(\\d{5,})(${SPARK_ID})?(?:\\.(?:${EXTENSIONS}))*$`);
const MARKER =
  /^(?:[^/=]+=[^/]*\/)*(?:_SUCCESS|_(?:common_)?metadata|_(?:committed|started)_\w+|\.[^/]+\.crc|\.DS_Store|[^/]*_\$folder\$)$/;
/** Work folders, and what a commit keeps or has placed while it is under way. */
const IN_FLIGHT = new RegExp(
  `(?:^|/)(?:\\.atlas-work$|\\.[^/]*\\.[0-9a-f]{12}\\.tmp$|part-\\d+-${ATTEMPT_PATTERN}\\.parquet$)|^${SIDECAR_FOLDER}/\\.`,
);

/** The digits in a part's name; undefined for any other file. */
export const partNumber = (name: string): string | undefined => PART.exec(name)?.[1];

export const isSidecar = (name: string): boolean => name.startsWith(`${SIDECAR_FOLDER}/`);

export function unsafeOutput(target: string, why: string): SpecError {
  return new SpecError('unsafe_output', `Cannot write to ${target}: ${why}. Choose another output folder.`);
}

async function listFiles(target: string): Promise<OutputFile[]> {
  const nameOf = (path: string) => path.slice(target.length + (target.endsWith(sep) ? 0 : 1)).replaceAll(sep, '/');
  const files = await (await storageFor(target)).list(target, (folder) => !IN_FLIGHT.test(nameOf(folder)));
  return files.map((file) => ({ ...file, name: nameOf(file.path) })).filter(({ name }) => !IN_FLIGHT.test(name));
}

/** Whether Atlas made the table and every version of it. */
async function isOwnTable(table: string): Promise<boolean> {
  const { commits } = await listLog(table);
  const isOwn = async (version: number) =>
    (await readJsonActions(logFile(table, version)))[0].commitInfo?.engineInfo === 'Atlas';
  return commits[0] === 0 && (await inParallel(commits, isOwn)).every(Boolean);
}

/** The first file that is no part of an output of Atlas or Spark. A part needs a marker beside it, or Spark's id. */
function foreignFile(files: OutputFile[], inTable: boolean): OutputFile | undefined {
  const marked = files.some(({ name }) => name === SUCCESS_FILE || isSidecar(name));
  return files.find(({ name }) => {
    const part = PART.exec(name);
    if (part) return !marked && !part[2];
    return !(
      isSidecar(name) ||
      MARKER.test(name) ||
      name.startsWith('_temporary/') ||
      (inTable && name.startsWith(`${LOG_FOLDER}/`))
    );
  });
}

/** Looks at a target, and throws if it holds anything that a commit in this format must not replace or join. */
export async function inspectTarget(
  target: string,
  format: OutputPlan['format'],
  workspace: Workspace,
): Promise<Existing> {
  if (await (await storageFor(target)).stat(target)) throw unsafeOutput(target, 'it is a file');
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
  const foreign = foreignFile(files, snapshot !== undefined);
  if (foreign) throw unsafeOutput(target, `it holds ${foreign.name}, which is not part of an output of Atlas or Spark`);
  return { files, ledger, snapshot, history };
}
