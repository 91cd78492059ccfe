import type { SparkType } from '../spark-types';
import type { Action, FileAction } from './delta-actions';

const isText = (value: unknown) => typeof value === 'string';
const isTexts = (value: unknown) => Array.isArray(value) && value.every(isText);

function isFile({ path, deletionVector: vector }: FileAction): boolean {
  return isText(path) && (!vector || (isText(vector.storageType) && isText(vector.pathOrInlineDv)));
}

/** Whether an action has the fields that reading cannot do without. */
export function isComplete({ add, remove, protocol, metaData, sidecar }: Action): boolean {
  return (
    (!add || (isFile(add) && Number.isInteger(add.size) && add.size >= 0 && isText(add.stats ?? ''))) &&
    (!remove || isFile(remove)) &&
    (!protocol || (Number.isInteger(protocol.minReaderVersion) && isTexts(protocol.readerFeatures ?? []))) &&
    (!metaData || isTexts(metaData.partitionColumns)) &&
    (!sidecar || isText(sidecar.path))
  );
}

export function isSparkType(type: SparkType | undefined): boolean {
  if (typeof type !== 'object' || type === null) return isText(type);
  if (type.type === 'struct') return type.fields.every((field) => isText(field.name) && isSparkType(field.type));
  if (type.type === 'map') return isSparkType(type.keyType) && isSparkType(type.valueType);
  return isSparkType(type.type === 'udt' ? type.sqlType : type.elementType);
}
