import { SchemaError } from '../../errors';
import { fieldsWithin } from '../spark-types';
import type { Snapshot } from './delta-snapshot';
import { unknownTypeChanges } from './type-widening';

/** The variant features are listed by tables that have no such column; one that has is refused for the column's type. */
const READER_FEATURES = [
  'columnMapping',
  'deletionVectors',
  'timestampNtz',
  'v2Checkpoint',
  'vacuumProtocolCheck',
  ...['typeWidening', 'variantType', 'variantShredding'].flatMap((feature) => [feature, `${feature}-preview`]),
];

/** `checkpointProtection` binds only writers that clean up the log or write checkpoints of past versions. */
const WRITER_FEATURES = [
  ...READER_FEATURES,
  'allowColumnDefaults',
  'appendOnly',
  'changeDataFeed',
  'checkConstraints',
  'checkpointProtection',
  'domainMetadata',
  'generatedColumns',
  'identityColumns',
  'inCommitTimestamp',
  'invariants',
];

export const setting = ({ metaData }: Snapshot, name: string): string | undefined => metaData.configuration?.[name];

export const isEnabled = (snapshot: Snapshot, name: string): boolean =>
  setting(snapshot, name)?.toLowerCase() === 'true';

export function columnMapping(snapshot: Snapshot): 'none' | 'name' | 'id' {
  const { minReaderVersion, readerFeatures } = snapshot.protocol;
  const mode = setting(snapshot, 'delta.columnMapping.mode')?.toLowerCase();
  const supported = minReaderVersion === 2 || readerFeatures?.includes('columnMapping');
  return supported && (mode === 'name' || mode === 'id') ? mode : 'none';
}

function refuse({ table }: Snapshot, verb: string, needs: string[], advice: string): void {
  if (needs.length === 0) return;
  const message = `Cannot ${verb} the Delta table ${table}: it needs ${needs.join(', ')}, which Atlas does not support.`;
  throw new SchemaError('unsupported_delta_feature', `${message} ${advice}`);
}

function unreadable({ protocol: { minReaderVersion, readerFeatures }, schema }: Snapshot): string[] {
  if (minReaderVersion > 3) return [`reader version ${minReaderVersion}`];
  const unknown = (readerFeatures ?? []).filter((feature) => !READER_FEATURES.includes(feature));
  return [...unknown, ...unknownTypeChanges(schema)];
}

export function checkReadable(snapshot: Snapshot): void {
  const advice =
    'Have Spark copy it to Parquet, with spark.read.format("delta").load(…).write.parquet(…), and read that.';
  refuse(snapshot, 'read', unreadable(snapshot), advice);
}

const hasIdentity = ({ schema }: Snapshot) =>
  fieldsWithin(schema).some(({ metadata }) =>
    Object.keys(metadata ?? {}).some((key) => key.startsWith('delta.identity.')),
  );

export function checkWritable(snapshot: Snapshot): void {
  const { minWriterVersion, writerFeatures } = snapshot.protocol;
  const needs = new Set([
    ...unreadable(snapshot),
    ...(minWriterVersion > 7 ? [`writer version ${minWriterVersion}`] : []),
    ...(writerFeatures ?? []).filter((feature) => !WRITER_FEATURES.includes(feature)),
    ...(hasIdentity(snapshot) ? ['identityColumns'] : []),
  ]);
  // Many features cannot be dropped, and dropping one adds another, so that is no advice to give.
  const advice = 'Write to a new folder, and have Spark add those rows to this table with INSERT INTO or MERGE INTO.';
  refuse(snapshot, 'write', [...needs], advice);
}
