import { randomUUID } from 'node:crypto';
import { findColumn } from '../../columns';
import { SchemaError, SpecError } from '../../errors';
import { keepsRows, MISFIT_ADVICE, type OutputPlan } from '../output';
import { fieldsWithin, fromSparkType, type SparkStruct, toSparkSchema } from '../spark-types';
import { greatestId, isMapped, MAX_COLUMN_ID, physicalAdd, withMapping } from './column-mapping';
import type { Action, AddFile, Protocol } from './delta-actions';
import { commitsBetween } from './delta-changes';
import { checkWritable, isEnabled } from './delta-features';
import type { Snapshot } from './delta-snapshot';
import { fillOf } from './row-rules';

const NTZ = 'timestampNtz';
/** What each writer version up to 6 adds; a table that moves to named features has to list them. */
const LEGACY_FEATURES = [
  [],
  [],
  ['appendOnly', 'invariants'],
  ['checkConstraints'],
  ['changeDataFeed', 'generatedColumns'],
  ['columnMapping'],
  ['identityColumns'],
];

const typeName = (type: SparkStruct['fields'][number]['type']) =>
  typeof type === 'string' ? type : fromSparkType(type);

/** Why the output's rows cannot join the table's, if they cannot. A column that may be null may be left out. */
function misfit(output: OutputPlan, { schema, metaData }: Snapshot): string | undefined {
  const [theirs, ours] = [metaData.partitionColumns, output.partition_by].map((names) => JSON.stringify(names));
  if (theirs !== ours) return `it is partitioned by ${theirs}, and partition_by is ${ours}. ${MISFIT_ADVICE.layout}`;
  for (const { name, type } of toSparkSchema(output.columns, 'struct').fields) {
    const field = schema.fields.find((candidate) => candidate.name === name);
    const alike = findColumn(schema.fields, name);
    if (!field && alike)
      return `it spells the column "${name}" as "${alike.name}". Rename it with input.rename or derive`;
    if (!field && output.add_columns) continue;
    if (!field) return `it has no column "${name}". ${MISFIT_ADVICE.extra}`;
    if (field.type === 'void' || fromSparkType(field.type) !== fromSparkType(type)) {
      return `its column "${name}" is ${typeName(field.type)}, and the rows have ${typeName(type)}. ${MISFIT_ADVICE.type}`;
    }
  }
  const lacking = schema.fields.filter((field) => !output.columns.some(({ name }) => name === field.name));
  const computed = lacking.find(fillOf);
  if (computed)
    return `its column "${computed.name}" is to be ${fillOf(computed)}, and the rows lack it. ${MISFIT_ADVICE.lacking}`;
  const missing = lacking.find(({ nullable }) => !nullable);
  return missing && `its column "${missing.name}" may not be null, and the rows lack it. ${MISFIT_ADVICE.lacking}`;
}

/** Whether writing gives the table the output's schema in place of its own. */
function replacesSchema(output: OutputPlan, snapshot: Snapshot): boolean {
  const names = (columns: { name: string }[]) => JSON.stringify(columns.map(({ name }) => name));
  const differs = misfit(output, snapshot) !== undefined || names(snapshot.schema.fields) !== names(output.columns);
  return output.mode === 'overwrite' && differs;
}

function checkRemovable(snapshot: Snapshot): void {
  if (!isEnabled(snapshot, 'delta.appendOnly')) return;
  const problem = `The Delta table ${snapshot.table} is append-only (delta.appendOnly), so no row of it can be replaced.`;
  throw new SpecError('append_only', `${problem} Use mode: append, with new files only.`);
}

/** Spark and Delta's kernel refuse these in a table without column mapping. */
const NOT_IN_NAMES = /[ ,;{}()=\n\t]/;

export function checkDeltaNames({ path, columns }: OutputPlan): void {
  const bad = fieldsWithin(toSparkSchema(columns, 'struct')).find(({ name }) => NOT_IN_NAMES.test(name));
  if (!bad) return;
  const rule = 'allows no space, tab, newline or any of ,;{}()= in a name';
  throw new SchemaError(
    'unsupported_name',
    `The Delta table ${path} ${rule}. Rename "${bad.name}" with derive and drop.`,
  );
}

/** Throws unless the output may be written to the table as it is. */
export function checkDeltaWrite(output: OutputPlan, snapshot: Snapshot): void {
  checkWritable(snapshot);
  if (output.mode !== 'append') checkRemovable(snapshot);
  if (output.mode === 'merge' && isEnabled(snapshot, 'delta.enableChangeDataFeed')) {
    throw new SchemaError(
      'unsupported_delta_feature',
      `Cannot merge into the Delta table ${snapshot.table}: Atlas does not write a change data feed. ` +
        'Set delta.enableChangeDataFeed to false on the table, or use mode: append.',
    );
  }
  const reason = output.mode === 'overwrite' ? undefined : misfit(output, snapshot);
  if (reason) {
    throw new SchemaError('schema_mismatch', `Cannot add to the Delta table ${snapshot.table}: ${reason}.`);
  }
}

/** The protocol that the schema needs, if `present` is not enough. */
function protocolFor(schema: SparkStruct, present: Protocol | undefined): Protocol | undefined {
  const hasNtz = fieldsWithin(schema).some(({ type }) => /(^|Type":)"timestamp_ntz"/.test(JSON.stringify(type)));
  if (!hasNtz) return present ? undefined : { minReaderVersion: 1, minWriterVersion: 2 };
  if (present?.readerFeatures?.includes(NTZ)) return undefined;
  const writers = present?.writerFeatures ?? LEGACY_FEATURES.slice(0, (present?.minWriterVersion ?? 0) + 1).flat();
  const hasMapping = present?.minReaderVersion === 2 || writers.includes('columnMapping');
  const readers = present?.readerFeatures ?? (hasMapping ? ['columnMapping'] : []);
  return {
    minReaderVersion: 3,
    minWriterVersion: 7,
    readerFeatures: [...readers, NTZ],
    writerFeatures: [...new Set([...writers, ...readers, NTZ])],
  };
}

/** The table's schema once it has the output's rows: the snapshot's own, if that does not change. */
export function schemaAfter(output: OutputPlan, snapshot: Snapshot | undefined): SparkStruct {
  const schema = toSparkSchema(output.columns, output.vectors === 'spark' ? 'udt' : 'struct');
  if (snapshot && !replacesSchema(output, snapshot)) {
    const added = schema.fields.filter(({ name }) => !findColumn(snapshot.schema.fields, name));
    if (added.length === 0) return snapshot.schema;
    schema.fields = [...snapshot.schema.fields, ...added];
  }
  return isMapped(snapshot) ? withMapping(schema, snapshot) : schema;
}

function definitions(output: OutputPlan, schema: SparkStruct, snapshot: Snapshot | undefined, now: number): Action[] {
  if (schema === snapshot?.schema) return [];
  const protocol = protocolFor(schema, snapshot?.protocol);
  const fresh = { id: randomUUID(), format: { provider: 'parquet', options: {} }, configuration: {}, createdTime: now };
  const metaData = {
    ...fresh,
    ...snapshot?.metaData,
    schemaString: JSON.stringify(schema),
    partitionColumns: output.partition_by,
  };
  if (isMapped(snapshot))
    metaData.configuration = { ...metaData.configuration, [MAX_COLUMN_ID]: String(greatestId(snapshot, schema)) };
  return [...(protocol ? [{ protocol }] : []), { metaData }];
}

/** Where the table keeps the times of commits in its log, they must rise however the writers' clocks differ. */
async function inCommitTimestamp(snapshot: Snapshot, now: number): Promise<number | undefined> {
  if (!isEnabled(snapshot, 'delta.enableInCommitTimestamps')) return undefined;
  const [last] = await commitsBetween(snapshot.table, snapshot.version - 1, snapshot.version);
  const previous = last?.find(({ commitInfo }) => commitInfo)?.commitInfo?.inCommitTimestamp;
  return Math.max(now, Number(previous ?? 0) + 1);
}

/** The commit that puts `adds` into the table after `snapshot`, or makes the table, under the output's mode. */
export async function writeActions(
  output: OutputPlan,
  snapshot: Snapshot | undefined,
  adds: AddFile[],
  removed: AddFile[],
): Promise<Action[]> {
  if (snapshot && removed.length > 0) checkRemovable(snapshot);
  const now = Date.now();
  const commitInfo = {
    inCommitTimestamp: snapshot && (await inCommitTimestamp(snapshot, now)),
    timestamp: now,
    operation: output.mode === 'merge' ? 'MERGE' : 'WRITE',
    operationParameters: {
      mode: keepsRows(output) ? 'Append' : 'Overwrite',
      partitionBy: JSON.stringify(output.partition_by),
    },
    readVersion: snapshot?.version,
    isBlindAppend: output.mode === 'append' && removed.length === 0,
    engineInfo: 'Atlas',
  };
  const removes = removed.map(({ path, partitionValues, size, deletionVector }) => ({
    remove: {
      path,
      dataChange: true,
      deletionTimestamp: now,
      extendedFileMetadata: true,
      partitionValues,
      size,
      deletionVector: deletionVector ?? undefined,
    },
  }));
  const schema = schemaAfter(output, snapshot);
  const added = adds.map((add) => ({ add: isMapped(snapshot) ? physicalAdd(add, schema) : add }));
  return [{ commitInfo }, ...definitions(output, schema, snapshot, now), ...removes, ...added];
}
