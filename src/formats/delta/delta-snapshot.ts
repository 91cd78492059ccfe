import type { Workspace } from '../../duckdb/workspace';
import { SpecError } from '../../errors';
import { inParallel } from '../../storage/in-parallel';
import { isNotFound } from '../../storage/storage-for';
import { unescapeHive } from '../hive-path';
import type { SparkStruct } from '../spark-types';
import { isSparkType } from './action-shapes';
import type {
  Action,
  AddFile,
  DomainMetadata,
  FileAction,
  MetaData,
  Protocol,
  RemoveFile,
  Transaction,
} from './delta-actions';
import { corruptLog, listLog, logFile, readCheckpoint, readJsonActions } from './delta-log';

/** A table as it is at one version. */
export interface Snapshot {
  table: string;
  version: number;
  protocol: Protocol;
  metaData: MetaData;
  schema: SparkStruct;
  /** In the order in which they were added. */
  files: AddFile[];
  tombstones: RemoveFile[];
  transactions: Transaction[];
  domains: DomainMetadata[];
}

function fileKey({ path, deletionVector: vector }: FileAction): string {
  return `${unescapeHive(path)}\n${vector ? `${vector.storageType}${vector.pathOrInlineDv}@${vector.offset ?? ''}` : ''}`;
}

function parseSchema(table: string, { schemaString, partitionColumns }: MetaData): SparkStruct {
  try {
    const schema = JSON.parse(schemaString);
    const names = schema.fields.map((field: { name: string }) => field.name.toLowerCase());
    const hasPartitions = partitionColumns.every((name) => names.includes(name.toLowerCase()));
    if (names.length && hasPartitions && isSparkType(schema)) return schema;
  } catch {}
  throw corruptLog(table, 'its schema is not valid');
}

function replay(table: string, version: number, actions: Action[]): Snapshot {
  const files = new Map<string, AddFile>();
  const tombstones = new Map<string, RemoveFile>();
  const transactions = new Map<string, Transaction>();
  const domains = new Map<string, DomainMetadata>();
  for (const { add, remove, txn, domainMetadata } of actions) {
    if (add) {
      files.set(fileKey(add), add);
      tombstones.delete(fileKey(add));
    }
    if (remove) {
      files.delete(fileKey(remove));
      tombstones.set(fileKey(remove), remove);
    }
    if (txn) transactions.set(txn.appId, txn);
    if (domainMetadata) domains.set(domainMetadata.domain, domainMetadata);
  }
  const protocol = actions.findLast((action) => action.protocol)?.protocol;
  const metaData = actions.findLast((action) => action.metaData)?.metaData;
  if (!protocol || !metaData) throw corruptLog(table, `it has no ${protocol ? 'metaData' : 'protocol'} action`);
  return {
    table,
    version,
    protocol,
    metaData,
    schema: parseSchema(table, metaData),
    files: [...files.values()],
    tombstones: [...tombstones.values()],
    transactions: [...transactions.values()],
    domains: [...domains.values()].filter(({ removed }) => !removed),
  };
}

/** The table at `wanted`, or else at its latest version; undefined where there is no table. */
export async function loadSnapshot(
  table: string,
  workspace: Workspace,
  wanted?: number,
): Promise<Snapshot | undefined> {
  const { commits, checkpoints } = await listLog(table);
  const latest = Math.max(commits.at(-1) ?? -1, checkpoints[0]?.version ?? -1);
  if (latest < 0) return undefined;
  const version = wanted ?? latest;
  const checkpoint = checkpoints.find((candidate) => candidate.version <= version);
  const oldest = commits[0] === 0 ? 0 : (checkpoints.at(-1)?.version ?? 0);
  if (version > latest || version < oldest) {
    const message = `The Delta table ${table} has no version ${version}. It has versions ${oldest} to ${latest}.`;
    throw new SpecError('missing_version', message, { at: ['input', 'version'] });
  }
  // Commits are read by number, since a listing made beside a writer can miss one and show the next.
  const first = (checkpoint?.version ?? -1) + 1;
  const numbers = Array.from({ length: version - first + 1 }, (_, index) => first + index);
  const later = await inParallel(numbers, (number) =>
    readJsonActions(logFile(table, number)).catch((error) => {
      throw isNotFound(error) ? corruptLog(table, `version ${number} is missing`) : error;
    }),
  );
  const earlier = checkpoint ? await readCheckpoint(table, checkpoint.files, workspace) : [];
  return replay(table, version, [earlier, ...later].flat());
}
