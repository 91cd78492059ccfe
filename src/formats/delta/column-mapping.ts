import { createHash } from 'node:crypto';
import { findColumn } from '../../columns';
import { fieldsWithin, type SparkField, type SparkStruct, type SparkType } from '../spark-types';
import type { AddFile } from './delta-actions';
import { columnMapping, setting } from './delta-features';
import type { Snapshot } from './delta-snapshot';

export const MAX_COLUMN_ID = 'delta.columnMapping.maxColumnId';
const [ID, PHYSICAL_NAME] = ['delta.columnMapping.id', 'delta.columnMapping.physicalName'];

export const isMapped = (snapshot: Snapshot | undefined): snapshot is Snapshot =>
  snapshot !== undefined && columnMapping(snapshot) !== 'none';

export const physicalName = ({ name, metadata }: SparkField): string => String(metadata?.[PHYSICAL_NAME] ?? name);
export const fieldId = ({ metadata }: SparkField): number => Number(metadata?.[ID] ?? 0);

/** The name under which the log has a column's partition values and statistics. */
export function loggedName(snapshot: Snapshot, name: string): string {
  const field = findColumn(snapshot.schema.fields, name);
  return field && isMapped(snapshot) ? physicalName(field) : name;
}

/** The greatest id that the table has given out, or that `schema` holds. */
export function greatestId(snapshot: Snapshot, schema = snapshot.schema): number {
  const ids = fieldsWithin(schema).map(fieldId);
  return ids.reduce((most, id) => Math.max(most, id), Number(setting(snapshot, MAX_COLUMN_ID)) || 0);
}

/** The schema with an id and a physical name for each field that has none. One table and schema always get the same. */
export function withMapping(schema: SparkStruct, snapshot: Snapshot): SparkStruct {
  let id = greatestId(snapshot);
  function mapField(field: SparkField): SparkField {
    if (field.metadata?.[ID] !== undefined) return field;
    const hash = createHash('sha256').update(`${snapshot.metaData.id} ${++id} ${field.name}`).digest('hex');
    const name = hash.replace(/(.{8})(.{4})(.{4})(.{4})(.{12}).*/, 'col-$1-$2-$3-$4-$5');
    return { ...field, metadata: { ...field.metadata, [ID]: id, [PHYSICAL_NAME]: name }, type: mapType(field.type) };
  }
  function mapType(type: SparkType): SparkType {
    if (typeof type === 'string' || type.type === 'udt') return type;
    if (type.type === 'struct') return { ...type, fields: type.fields.map(mapField) };
    if (type.type === 'array') return { ...type, elementType: mapType(type.elementType) };
    return { ...type, keyType: mapType(type.keyType), valueType: mapType(type.valueType) };
  }
  return { ...schema, fields: schema.fields.map(mapField) };
}

/** Renames the keys in the text, since 64-bit bounds do not survive a JavaScript number. */
function physicalStats(stats: string, schema: SparkStruct): string {
  const open: (SparkType | undefined)[] = [];
  let next: SparkType | undefined;
  return stats.replace(/("(?:[^"\\]|\\.)*")(:)?|[{}]/g, (token, quoted?: string, colon?: string) => {
    if (token === '{') open.push(open.length === 1 ? schema : next);
    if (token === '}') open.pop();
    if (!quoted || !colon) return token;
    const around = open.at(-1);
    const fields = typeof around === 'object' && around.type === 'struct' ? around.fields : [];
    const field = fields.find(({ name }) => name === JSON.parse(quoted));
    next = field?.type;
    return field ? `${JSON.stringify(physicalName(field))}:` : token;
  });
}

/** An `add` action with its partition values and statistics under physical names. */
export function physicalAdd(add: AddFile, schema: SparkStruct): AddFile {
  const values = Object.entries(add.partitionValues).map(([name, value]) => {
    const field = findColumn(schema.fields, name);
    return [field ? physicalName(field) : name, value];
  });
  return { ...add, partitionValues: Object.fromEntries(values), stats: add.stats && physicalStats(add.stats, schema) };
}
