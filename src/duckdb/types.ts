import { VECTOR_TYPE } from '../columns';

export const isInteger = (type: string): boolean => /^U?(TINYINT|SMALLINT|INTEGER|BIGINT|HUGEINT)$/.test(type);

export const isFloat = (type: string): boolean => type === 'DOUBLE' || type === 'FLOAT';

export const isNumber = (type: string): boolean =>
  isInteger(type) || isFloat(type) || /^DECIMAL\([\d, ]+\)$/.test(type);

export const isNumberList = (type: string): boolean => type.endsWith(']') && isNumber(type.replace(/\[\d*\]$/, ''));

/** Spark ML's vector. One that went through JSON has wider integers. */
export const isVector = (type: string): boolean =>
  /^STRUCT\("?type"? \w+, "?size"? \w+, "?indices"? \w+\[\], "?values"? \w+\[\]\)$/.test(type);

export const isTime = (type: string): boolean => /^(DATE|TIMESTAMP[A-Z_ ]*)$/.test(type);

export const isNested = (type: string): boolean => /^(STRUCT|MAP|UNION)\(|\]$/.test(type);

/** Whether a value of this type can hold text, at any depth. */
export const holdsText = (type: string): boolean => /\b(VARCHAR|BLOB|JSON|ENUM|UUID|VARIANT)\b/.test(type);

const SPARK_NAMES: Record<string, string> = {
  VARCHAR: 'string',
  TINYINT: 'byte',
  SMALLINT: 'short',
  INTEGER: 'int',
  BIGINT: 'long',
  BLOB: 'binary',
  'TIMESTAMP WITH TIME ZONE': 'timestamp',
  TIMESTAMP: 'timestamp_ntz',
  [VECTOR_TYPE]: 'vector',
};

/** A type as a Spark user would call it, for messages. */
export function typeName(type: string): string {
  if (type.endsWith('[]')) return `array<${typeName(type.slice(0, -2))}>`;
  return SPARK_NAMES[type] ?? (type.startsWith('STRUCT') ? 'struct' : type.toLowerCase());
}
