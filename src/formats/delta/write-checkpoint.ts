import { randomUUID } from 'node:crypto';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileLiteral, literal } from '../../duckdb/sql';
import type { Workspace } from '../../duckdb/workspace';
import { joinPath } from '../../storage/paths';
import { storageFor } from '../../storage/storage-for';
import type { Action } from './delta-actions';
import { isEnabled, setting } from './delta-features';
import { LOG_FOLDER, logFile } from './delta-log';
import { loadSnapshot, type Snapshot } from './delta-snapshot';
import { parsedMembers, parsedValues } from './parsed-stats';

const DEFAULT_INTERVAL = 10;
const WEEK_MS = 7 * 24 * 3600 * 1000;

const TEXTS = 'MAP(VARCHAR, VARCHAR)';
const VECTOR =
  'STRUCT(storageType VARCHAR, pathOrInlineDv VARCHAR, "offset" INTEGER, sizeInBytes INTEGER, cardinality BIGINT)';
const FILE = `path VARCHAR, dataChange BOOLEAN, partitionValues ${TEXTS}, size BIGINT, tags ${TEXTS}, deletionVector ${VECTOR}`;
const ADD = `${FILE}, modificationTime BIGINT, stats VARCHAR`;
const COLUMNS = {
  protocol:
    'STRUCT(minReaderVersion INTEGER, minWriterVersion INTEGER, readerFeatures VARCHAR[], writerFeatures VARCHAR[])',
  metaData: `STRUCT(id VARCHAR, name VARCHAR, description VARCHAR, format STRUCT(provider VARCHAR, options ${TEXTS}),
    schemaString VARCHAR, partitionColumns VARCHAR[], configuration ${TEXTS}, createdTime BIGINT)`,
  txn: 'STRUCT(appId VARCHAR, version BIGINT, lastUpdated BIGINT)',
  domainMetadata: 'STRUCT(domain VARCHAR, configuration VARCHAR, removed BOOLEAN)',
  remove: `STRUCT(${FILE}, deletionTimestamp BIGINT, extendedFileMetadata BOOLEAN)`,
};

function actionsOf(snapshot: Snapshot, isTyped: boolean): Action[] {
  // A table with a retention of its own keeps every tombstone, which is never too few.
  const expiry = setting(snapshot, 'delta.deletedFileRetentionDuration') ? 0 : Date.now() - WEEK_MS;
  const tombstones = snapshot.tombstones.filter(({ deletionTimestamp }) => (deletionTimestamp ?? 0) >= expiry);
  return [
    { protocol: snapshot.protocol },
    { metaData: snapshot.metaData },
    ...snapshot.transactions.map((txn) => ({ txn })),
    ...snapshot.domains.map((domainMetadata) => ({ domainMetadata })),
    ...snapshot.files.map((add) => ({ add: { ...add, ...(isTyped && parsedValues(add)), dataChange: false } })),
    ...tombstones.map((remove) => ({ remove: { ...remove, dataChange: false } })),
  ];
}

/** Writes a classic checkpoint for the version after `previous`, if that version is due one. */
export async function checkpointIfDue(previous: Snapshot, workspace: Workspace): Promise<void> {
  const [table, version] = [previous.table, previous.version + 1];
  if (version % (Number(setting(previous, 'delta.checkpointInterval')) || DEFAULT_INTERVAL) !== 0) return;
  const snapshot = await loadSnapshot(table, workspace, version);
  if (!snapshot || setting(snapshot, 'delta.checkpointPolicy') === 'v2') return;
  // Another writer's counter would be rounded on its way through JavaScript.
  if (!snapshot.transactions.every((txn) => Number.isSafeInteger(txn.version))) return;

  const isTyped = isEnabled(snapshot, 'delta.checkpoint.writeStatsAsStruct');
  const actions = actionsOf(snapshot, isTyped);
  const draft = join(workspace.scratch, `checkpoint-${randomUUID()}`);
  await writeFile(`${draft}.json`, actions.map((action) => `${JSON.stringify(action)}\n`).join(''));
  const add = `STRUCT(${ADD}${isTyped ? `, ${parsedMembers(snapshot)}` : ''})`;
  const columns = Object.entries({ ...COLUMNS, add }).map(([name, type]) => `${name}: ${literal(type)}`);
  const source = `read_ndjson(${fileLiteral(`${draft}.json`)}, columns = {${columns.join(', ')}}, hive_partitioning = false)`;
  await workspace.db.run(`COPY (FROM ${source}) TO ${literal(draft)} (FORMAT parquet)`);
  const storage = await storageFor(table);
  if (await storage.create(logFile(table, version, 'checkpoint.parquet'), await readFile(draft))) {
    await storage.write(
      joinPath(table, LOG_FOLDER, '_last_checkpoint'),
      JSON.stringify({ version, size: actions.length }),
    );
  }
}
