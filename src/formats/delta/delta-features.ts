import { SchemaError } from '../../errors';
import { fieldsWithin } from '../spark-types';
import type { Snapshot } from './delta-snapshot';

/** `variantType` is listed by tables that have no such column; one that has is refused for the column's type. */
const READER_FEATURES = [
  'columnMapping',
  'deletionVectors',
  'timestampNtz',
  'v2Checkpoint',
  'vacuumProtocolCheck',
  'variantType',
];

/** These ask nothing of a writer that only adds and removes whole files, and checks `delta.appendOnly`. */
const WRITER_FEATURES = [...READER_FEATURES, 'appendOnly', 'changeDataFeed', 'domainMetadata'];

export const setting = ({ metaData }: Snapshot, name: string): string | undefined => metaData.configuration?.[name];

export const isEnabled = (snapshot: Snapshot, name: string): boolean =>
  setting(snapshot, name)?.toLowerCase() === 'true';

export function columnMapping(snapshot: Snapshot): 'none' | 'name' | 'id' {
  const { minReaderVersion, readerFeatures } = snapshot.protocol;
  const mode = setting(snapshot, 'delta.columnMapping.mode')?.toLowerCase();
  const supported = minReaderVersion === 2 || readerFeatures?.includes('columnMapping');
  return supported && (mode === 'name' || mode === 'id') ? mode : 'none';
}

const hasFieldKey = (prefix: string) => (snapshot: Snapshot) =>
  fieldsWithin(snapshot.schema).some((field) =>
    Object.keys(field.metadata ?? {}).some((key) => key.startsWith(prefix)),
  );

/** Features that Atlas cannot honour, each with whether the table makes use of it. Many tables merely allow them. */
const IN_USE: Record<string, (snapshot: Snapshot) => boolean> = {
  invariants: hasFieldKey('delta.invariants'),
  checkConstraints: ({ metaData }) =>
    Object.keys(metaData.configuration ?? {}).some((key) => key.startsWith('delta.constraints.')),
  generatedColumns: hasFieldKey('delta.generationExpression'),
  identityColumns: hasFieldKey('delta.identity.'),
  allowColumnDefaults: hasFieldKey('CURRENT_DEFAULT'),
  columnMapping: (snapshot) => columnMapping(snapshot) !== 'none',
  inCommitTimestamp: (snapshot) => isEnabled(snapshot, 'delta.enableInCommitTimestamps'),
};

function refuse({ table }: Snapshot, verb: string, needs: string[], mend: string): void {
  if (needs.length === 0) return;
  const message = `Cannot ${verb} the Delta table ${table}: it needs ${needs.join(', ')}, which Atlas does not support.`;
  throw new SchemaError('unsupported_delta_feature', `${message} ${mend}`);
}

function unreadable({ protocol: { minReaderVersion, readerFeatures } }: Snapshot): string[] {
  if (minReaderVersion > 3) return [`reader version ${minReaderVersion}`];
  return (readerFeatures ?? []).filter((feature) => !READER_FEATURES.includes(feature));
}

export function checkReadable(snapshot: Snapshot): void {
  refuse(snapshot, 'read', unreadable(snapshot), 'Drop the feature, or export the table as Parquet.');
}

export function checkWritable(snapshot: Snapshot): void {
  const { minWriterVersion, writerFeatures } = snapshot.protocol;
  const needs = new Set([
    ...unreadable(snapshot),
    ...(minWriterVersion > 7 ? [`writer version ${minWriterVersion}`] : []),
    ...(writerFeatures ?? []).filter(
      (feature) => !WRITER_FEATURES.includes(feature) && !Object.hasOwn(IN_USE, feature),
    ),
    ...Object.keys(IN_USE).filter((feature) => IN_USE[feature](snapshot)),
  ]);
  refuse(snapshot, 'write', [...needs], 'Drop the feature, or write to another table.');
}
