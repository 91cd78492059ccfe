import { randomUUID } from 'node:crypto';
import { findColumn } from '../../columns';
import { SchemaError, SpecError } from '../../errors';
import { keepsRows, MISFIT_ADVICE, type OutputPlan } from '../output';
import { fieldsWithin, fromSparkType, type SparkStruct, toSparkSchema } from '../spark-types';
import type { Action, AddFile, Protocol } from './delta-actions';
import { checkWritable, isEnabled } from './delta-features';
import type { Snapshot } from './delta-snapshot';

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
  const missing = schema.fields.find(
    (field) => !field.nullable && !output.columns.some(({ name }) => name === field.name),
  );
  return missing && `its column "${missing.name}" may not be null, and the rows lack it. ${MISFIT_ADVICE.lacking}`;
}

/** Whether writing gives the table the output's schema in place of its own. */
export function replacesSchema(output: OutputPlan, snapshot: Snapshot): boolean {
  const names = (columns: { name: string }[]) => JSON.stringify(columns.map(({ name }) => name));
  const differs = misfit(output, snapshot) !== undefined || names(snapshot.schema.fields) !== names(output.columns);
  return output.mode === 'overwrite' && differs;
}

function checkRemovable(snapshot: Snapshot): void {
  if (!isEnabled(snapshot, 'delta.appendOnly')) return;
  const problem = `The Delta table ${snapshot.table} is append-only (delta.appendOnly), so no row of it can be replaced.`;
  throw new SpecError('append_only', `${problem} Use mode: append, with new files only.`);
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
  const readers = present?.readerFeatures ?? writers.filter((feature) => feature === 'columnMapping');
  return {
    minReaderVersion: 3,
    minWriterVersion: 7,
    readerFeatures: [...readers, NTZ],
    writerFeatures: [...writers, NTZ],
  };
}

function definitions(output: OutputPlan, snapshot: Snapshot | undefined, now: number): Action[] {
  const schema = toSparkSchema(output.columns, 'struct');
  if (snapshot && !replacesSchema(output, snapshot)) {
    const added = schema.fields.filter(({ name }) => !findColumn(snapshot.schema.fields, name));
    if (added.length === 0) return [];
    schema.fields = [...snapshot.schema.fields, ...added];
  }
  const protocol = protocolFor(schema, snapshot?.protocol);
  const fresh = { id: randomUUID(), format: { provider: 'parquet', options: {} }, configuration: {}, createdTime: now };
  const metaData = {
    ...fresh,
    ...snapshot?.metaData,
    schemaString: JSON.stringify(schema),
    partitionColumns: output.partition_by,
  };
  return [...(protocol ? [{ protocol }] : []), { metaData }];
}

/** Writers spell one value in several ways: `1.50` and `1.5`, `2026-01-02T03:04:05Z` and `2026-01-02 03:04:05.000000`. */
function canonical(value: string | null | undefined, type: string): string | null {
  if (!value) return null;
  if (type.startsWith('TIMESTAMP'))
    return value
      .replace('T', ' ')
      .replace(/(\.\d*?)0*Z?$|Z$/, '$1')
      .replace(/\.$/, '');
  if (type.startsWith('DECIMAL')) return value.includes('.') ? value.replace(/\.?0*$/, '') : value;
  return type === 'DOUBLE' || type === 'FLOAT' ? String(Number(value.replace(/inf$/, 'Infinity'))) : value;
}

/** A partition's values as the log spells them. With no zone, Spark would read a timestamp in its session's. */
export function loggedPartition(output: OutputPlan, values: readonly (string | null)[]): AddFile['partitionValues'] {
  const entries = output.partition_by.map((name, place) => {
    const isInstant = findColumn(output.columns, name)?.type === 'TIMESTAMP WITH TIME ZONE';
    const [, day, time, fraction = ''] = (isInstant && /^(\S+) ([\d:]+)(?:\.(\d+))?$/.exec(values[place] ?? '')) || [];
    return [name, day ? `${day}T${time}.${fraction.padEnd(6, '0')}Z` : values[place]];
  });
  return Object.fromEntries(entries);
}

/** The files that a commit removes: those of its mode, and the `named` ones. */
export function replacedFiles(
  output: OutputPlan,
  snapshot: Snapshot | undefined,
  adds: Pick<AddFile, 'partitionValues'>[],
  named: readonly string[],
): AddFile[] {
  if (!snapshot) return [];
  const paths = new Set(named);
  if (keepsRows(output)) return snapshot.files.filter(({ path }) => paths.has(path));
  if (output.mode === 'overwrite' || output.partition_by.length === 0) return snapshot.files;
  const columns = output.columns.filter(({ name }) => output.partition_by.includes(name));
  const partitionOf = (file: Pick<AddFile, 'partitionValues'>) =>
    JSON.stringify(columns.map(({ name, type }) => canonical(file.partitionValues[name], type)));
  const written = new Set(adds.map(partitionOf));
  return snapshot.files.filter((file) => written.has(partitionOf(file)));
}

/** The commit that puts `adds` into the table after `snapshot`, or makes the table, under the output's mode. */
export function writeActions(
  output: OutputPlan,
  snapshot: Snapshot | undefined,
  adds: AddFile[],
  removed: AddFile[],
): Action[] {
  if (snapshot && removed.length > 0) checkRemovable(snapshot);
  const now = Date.now();
  const commitInfo = {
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
  return [{ commitInfo }, ...definitions(output, snapshot, now), ...removes, ...adds.map((add) => ({ add }))];
}
