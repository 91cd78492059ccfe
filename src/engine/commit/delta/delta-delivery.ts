import { randomUUID } from 'node:crypto';
import { constants, copyFile, rename } from 'node:fs/promises';
import { join } from 'node:path';
import type { Workspace } from '../../../duckdb/workspace';
import type { AddFile } from '../../../formats/delta/delta-actions';
import { LOG_FOLDER, resolveUri } from '../../../formats/delta/delta-log';
import { makePhysical } from '../../../formats/delta/physical-file';
import { loggedPartition } from '../../../formats/delta/replaced-files';
import type { Part } from '../../../formats/output';
import { partitionPrefix } from '../../../formats/output-targets';
import type { SparkStruct } from '../../../formats/spark-types';
import { inParallel } from '../../../storage/in-parallel';
import { joinPath, parentPath } from '../../../storage/paths';
import type { FileInfo } from '../../../storage/storage';
import { isNotFound, storageFor, transfer } from '../../../storage/storage-for';
import { HELD_FOLDER } from '../held/held-format';
import { withParts } from '../held/next-held';
import { ATTEMPT_PATTERN, hasEnded } from '../target/attempt';
import { sidecarFiles } from '../target/folder-change';
import { isDeltaPart, isSidecar, type OutputFile } from '../target/inspect-target';
import { readRecord, recordText, SIDECAR_FOLDER, SUCCESS_FILE } from '../target/ledger';
import { firstMissing, flush, removeIfEmpty } from '../target/local-folders';
import { type Intent, intentOf, type TargetCommit } from '../target/publisher';
import { dropFiles, movedTo, placeStaged } from '../target/staged-files';
import type { Terms } from './table-terms';

/** The files that an attempt puts into a Delta table. Its record is stored before they are, and removed after. */
export interface Delivery extends Intent {
  adds: AddFile[];
  /** The hash of the terms that the files were made to. */
  terms?: string;
  /** For each file that a merge rewrites, the one with its remaining rows. */
  rewritten?: Record<string, string>;
  /** Paths within the target; each is staged under its index. */
  sidecars: string[];
  /** The plain output that the table replaces. */
  dropped: FileInfo[];
  /** The highest local folder that the attempt made. */
  made: string | undefined;
}

const FOLDER_NAME = new RegExp(`^\\.delivery-(${ATTEMPT_PATTERN})$`);

const folderOf = ({ target, record }: Delivery) => joinPath(target, SIDECAR_FOLDER, `.delivery-${record.attempt}`);
const recordFile = (folder: string) => joinPath(folder, 'delivery.json');
const dataFiles = ({ target, adds }: Delivery) => adds.map(({ path }) => resolveUri(target, path));

/** The log holds URIs, so Hive's escapes are escaped again. */
const toUri = (name: string) => encodeURIComponent(name).replaceAll('%2F', '/').replaceAll('%3D', '=');

/** A local copy of a part, under the table's physical names. */
async function physicalPart(part: Part, schema: SparkStruct, scratch: string): Promise<Part> {
  const file = join(scratch, randomUUID());
  const local = await (await storageFor(part.file)).localize(part.file, scratch);
  await (local === part.file ? copyFile(local, file, constants.COPYFILE_FICLONE) : rename(local, file));
  return { ...part, file, bytes: await makePhysical(file, schema) };
}

export async function deliver(
  commit: TargetCommit,
  present: OutputFile[],
  terms: Terms,
  { scratch }: Workspace,
): Promise<Delivery> {
  const { target, plan, record } = commit;
  const { mapped } = terms;
  const parts = mapped
    ? await inParallel(commit.parts, (part) => physicalPart(part, mapped, scratch), 4)
    : commit.parts;
  const digits = Math.max(5, String(parts.length - 1).length);
  const adds = parts.map(({ partitionValues, bytes, stats }, index) => ({
    path: toUri(
      `${partitionPrefix(plan, partitionValues)}part-${String(index).padStart(digits, '0')}-${record.attempt}.parquet`,
    ),
    partitionValues: loggedPartition(plan, partitionValues),
    size: bytes,
    modificationTime: Date.now(),
    dataChange: true,
    stats,
  }));
  const sidecars = sidecarFiles(commit);
  const named = parts.map((part, index) => ({ ...part, name: adds[index].path }));
  const delivery = {
    ...intentOf(commit),
    held:
      commit.held &&
      withParts(
        commit.held,
        named.filter(({ rewrites }) => !rewrites),
      ),
    rewritten: Object.fromEntries(named.flatMap(({ rewrites, name }) => (rewrites ? [[rewrites, name]] : []))),
    adds,
    terms: terms.hash,
    sidecars: sidecars.map(({ name }) => name),
    dropped: present.filter(
      ({ name }) => !isSidecar(name) && name !== SUCCESS_FILE && !name.startsWith(LOG_FOLDER) && !isDeltaPart(name),
    ),
    made: await firstMissing(target),
  };
  const [folder, files] = [folderOf(delivery), dataFiles(delivery)];
  try {
    await (await storageFor(target)).create(recordFile(folder), recordText(delivery));
    await inParallel(sidecars, ({ from }, index) => transfer(from, joinPath(folder, String(index)), scratch));
    await inParallel(
      parts,
      ({ file }, index) => transfer(file, files[index], scratch).then(() => flush(files[index])),
      4,
    );
    await inParallel([...new Set([...files.map(parentPath), target])], flush);
    return delivery;
  } catch (error) {
    await withdraw(delivery);
    throw error;
  }
}

/** False once someone has withdrawn or finished the delivery. */
export async function isStanding(delivery: Delivery): Promise<boolean> {
  return (await (await storageFor(delivery.target)).stat(recordFile(folderOf(delivery)))) !== undefined;
}

/** Removes the files of a delivery that the log does not name and never will. */
export async function withdraw(delivery: Delivery): Promise<void> {
  const { target, made } = delivery;
  const [storage, files] = [await storageFor(target), dataFiles(delivery)];
  await inParallel(files, (file) => storage.remove(file));
  await storage.remove(folderOf(delivery));
  const folders = new Set([
    ...files.map(parentPath),
    joinPath(target, LOG_FOLDER),
    joinPath(target, HELD_FOLDER),
    joinPath(target, SIDECAR_FOLDER),
  ]);
  for (const folder of folders) {
    const top = joinPath(target, folder.slice(target.length + 1).split(/[/\\]/)[0]);
    if (folder !== target) await removeIfEmpty(folder, top);
  }
  if (made) await removeIfEmpty(target, made);
}

/** What is left to do once the log names a delivery. The sidecars are those of the table's latest run. */
export async function finishDelivery(delivery: Delivery, isLatest: boolean): Promise<void> {
  const { target, sidecars, dropped } = delivery;
  const [storage, folder] = [await storageFor(target), folderOf(delivery)];
  await dropFiles(target, dropped, folder);
  if (isLatest && (await isStanding(delivery))) {
    // A copy that is missing has been placed by another helper.
    await inParallel(sidecars, (name, index) =>
      placeStaged(joinPath(folder, String(index)), joinPath(target, name)).catch(
        (error) => isNotFound(error) || Promise.reject(error),
      ),
    );
    await storage.write(joinPath(target, SUCCESS_FILE), '');
  }
  await storage.remove(folder);
}

/** The deliveries in a table. Folders that an ended attempt left without a record are removed on the way. */
export async function findDeliveries(target: string): Promise<Delivery[]> {
  const storage = await storageFor(target);
  const deliveries: Delivery[] = [];
  for (const name of (await storage.children(joinPath(target, SIDECAR_FOLDER))).folders) {
    const attempt = FOLDER_NAME.exec(name)?.[1];
    if (!attempt) continue;
    const [folder, ended] = [joinPath(target, SIDECAR_FOLDER, name), hasEnded(attempt)];
    const delivery = await readRecord<Delivery>(recordFile(folder));
    if (delivery) deliveries.push(movedTo(target, delivery));
    else if (ended) await storage.remove(folder);
  }
  return deliveries;
}
