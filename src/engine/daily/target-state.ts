import type { Column } from '../../columns';
import type { Workspace } from '../../duckdb/workspace';
import { AtlasError } from '../../errors';
import { commitsBetween } from '../../formats/delta/delta-changes';
import type { OutputOptions } from '../../formats/output-options';
import { joinPath } from '../../storage/paths';
import { readIfPresent } from '../../storage/storage-for';
import {
  type Batch,
  findJob,
  type Head,
  type HeldJob,
  type JobIdentity,
  type NewBatch,
} from '../commit/held/held-format';
import { damagedList, readHead, readList, readStored } from '../commit/held/read-held';
import { readRecoveredLists } from '../commit/held/recovered-lists';
import { finishJournal } from '../commit/journal/journal';
import { pointerOf } from '../commit/target/history';
import { type Existing, inspectTarget, partNumber } from '../commit/target/inspect-target';
import { type CommitRecord, LEDGER_FILE, SIDECAR_FOLDER } from '../commit/target/ledger';
import { tableColumns } from '../commit/target/table-rules';

/** What one target holds of one job, as of one commit. */
export interface TargetState {
  target: string;
  pointer?: number;
  head?: Head;
  job?: HeldJob;
  history: CommitRecord[];
  batches: Batch[];
  /** Of runs that kept no list; not yet among `batches`. */
  recovered: NewBatch[];
  /** When the last run that kept no list started, if its rows are still there. */
  unlisted?: number;
  /** Whether it has had rows. */
  filled: boolean;
  /** The text of its model. */
  model?: string;
  columns: Column[];
  /** The names of its files with rows. */
  parts: Set<string>;
  warnings: string[];
}

const sidecar = async (target: string, name: string) =>
  (await readIfPresent(joinPath(target, SIDECAR_FOLDER, name)))?.toString();

/** Spark puts an id into a part's name. */
const isAtlasPart = (name: string) => /(^|\/)part-\d+\.[\w.]+$/.test(name);

/** A target with no pointer never had one, unless what Atlas left there says otherwise. */
async function refuseLostPointer(target: string, { snapshot, ledger, files }: Existing, follows: boolean) {
  const hasParts = files.some(({ name }) => isAtlasPart(name));
  if (!snapshot && !hasParts) return;
  const hadList = /^ {2}"files": \{/m.test((await sidecar(target, 'manifest.json')) ?? '');
  if (snapshot && hadList) throw damagedList(target, 'its log has lost the transaction that names the list');
  if (!snapshot && !ledger && (follows || hadList)) throw damagedList(target, `${LEDGER_FILE} is missing`);
}

async function columnsOf({ snapshot, ledger }: Existing, workspace: Workspace): Promise<Column[]> {
  return snapshot ? tableColumns(snapshot.schema, workspace) : (ledger?.columns ?? []);
}

/** Rows that others took out are still on the list, and would never come back with nothing said. */
async function lossWarnings(target: string, { snapshot, ledger }: Existing, head: Head, parts: Set<string>) {
  const advice = 'The input files that they came from still count as read. To read them again, use --full-refresh.';
  if (!snapshot) {
    const gone = Object.keys(ledger?.rows ?? {}).filter((name) => !parts.has(name)).length;
    return gone > 0 ? [`Parts of ${target} that were deleted since the last run: ${gone}. ${advice}`] : [];
  }
  const since = await commitsBetween(target, head.version ?? snapshot.version, snapshot.version);
  const isRestore = since.flat().some((action) => action?.commitInfo?.operation === 'RESTORE');
  return isRestore ? [`${target} was restored to an earlier version, which may have removed rows. ${advice}`] : [];
}

async function stateOf(target: string, existing: Existing, identity: JobIdentity, workspace: Workspace) {
  const { snapshot, ledger, files, history } = existing;
  const pointer = pointerOf(ledger, snapshot);
  const head = await readHead(target, pointer);
  const job = findJob(head, identity);
  const { batches } = await readList(target, job?.list);
  const names = files.map(({ name }) => name).filter((name) => partNumber(name) && name !== ledger?.empty_part);
  const parts = new Set(snapshot?.files.map(({ path }) => path) ?? names);
  const unlisted = head ? head.unlisted : history.at(-1)?.started;
  const recovered = (unlisted === undefined ? [] : await readRecoveredLists(target))
    .filter((list) => list.job.name === identity.name || list.job.essence === identity.essence)
    .filter((list) => history.some(({ fingerprint }) => fingerprint === list.fingerprint))
    .flatMap((list) => list.batches.map((batch) => ({ ...batch, request: list.fingerprint })))
    .filter(({ request }) => !batches.some((batch) => batch.request === request));
  const filled = head?.filled || parts.size > 0;
  const earlierModel = !head && unlisted !== undefined && filled ? await sidecar(target, 'model.json') : undefined;
  return {
    ...{ target, pointer, head, job, history, batches, recovered, unlisted, filled, parts },
    model: head?.model ? await readStored(target, head.model) : earlierModel,
    columns: filled ? await columnsOf(existing, workspace) : [],
    warnings: head ? await lossWarnings(target, existing, head, parts) : [],
  };
}

/** Undefined for a folder that is no output, which the checks before a run refuse if it is to be written. */
export async function readTargetState(
  target: string,
  format: OutputOptions['format'],
  { identity, follows }: { identity: JobIdentity; follows: boolean },
  workspace: Workspace,
): Promise<TargetState | undefined> {
  const isCode = (error: unknown, code: string) => error instanceof AtlasError && error.code === code;
  // A commit that is under way removes files of the last list. Damage looks the same twice.
  for (let last: { pointer?: number } | undefined; ; ) {
    const existing = await inspectTarget(target, format, workspace).catch((error) =>
      isCode(error, 'unsafe_output') ? undefined : Promise.reject(error),
    );
    if (!existing) return undefined;
    const pointer = pointerOf(existing.ledger, existing.snapshot);
    try {
      if (pointer === undefined) await refuseLostPointer(target, existing, follows);
      return await stateOf(target, existing, identity, workspace);
    } catch (error) {
      if (!isCode(error, 'damaged_list') || (last && last.pointer === pointer)) throw error;
      last = (await finishJournal(target)) ? undefined : { pointer };
    }
  }
}
