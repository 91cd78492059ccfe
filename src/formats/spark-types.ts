import { type Column, VECTOR_TYPE } from '../columns';
import { identifier } from '../duckdb/sql';
import { parseType, type TypeTree, typeSql, typesWithin } from '../duckdb/type-tree';

/** A type in Spark's schema JSON, which Parquet footers and Delta logs hold. */
export type SparkType =
  | string
  | SparkStruct
  | { type: 'array'; elementType: SparkType; containsNull: boolean }
  | { type: 'map'; keyType: SparkType; valueType: SparkType; valueContainsNull: boolean }
  | { type: 'udt'; class?: string; pyClass?: string; sqlType: SparkType };

export interface SparkStruct {
  type: 'struct';
  fields: SparkField[];
}

export interface SparkField {
  name: string;
  type: SparkType;
  nullable: boolean;
  metadata?: Record<string, unknown>;
}

const DUCKDB_NAMES = new Map([
  ['string', 'VARCHAR'],
  ['boolean', 'BOOLEAN'],
  ['byte', 'TINYINT'],
  ['short', 'SMALLINT'],
  ['integer', 'INTEGER'],
  ['long', 'BIGINT'],
  ['float', 'FLOAT'],
  ['double', 'DOUBLE'],
  ['binary', 'BLOB'],
  ['date', 'DATE'],
  ['timestamp', 'TIMESTAMP WITH TIME ZONE'],
  ['timestamp_ntz', 'TIMESTAMP'],
]);
const SPARK_NAMES = new Map([...DUCKDB_NAMES].map(([spark, duckdb]) => [duckdb, spark]));

const NEAREST = new Map([
  ['UTINYINT', 'SMALLINT'],
  ['USMALLINT', 'INTEGER'],
  ['UINTEGER', 'BIGINT'],
  ['UBIGINT', 'DECIMAL(20,0)'],
  ['HUGEINT', 'DECIMAL(38,0)'],
  ['UHUGEINT', 'DECIMAL(38,0)'],
  ['TIMESTAMP_S', 'TIMESTAMP'],
  ['TIMESTAMP_MS', 'TIMESTAMP'],
  ['TIMESTAMP_NS', 'TIMESTAMP'],
  ['UUID', 'VARCHAR'],
  ['JSON', 'VARCHAR'],
  ['"NULL"', 'INTEGER'],
]);

/** The DuckDB scalar type nearest to this one among those that Spark has; undefined for times, intervals and the like. */
export function sparkCompatible(scalar: string): string | undefined {
  if (SPARK_NAMES.has(scalar) || scalar.startsWith('DECIMAL(')) return scalar;
  return scalar.startsWith('ENUM(') ? 'VARCHAR' : NEAREST.get(scalar);
}

const field = (name: string, type: SparkType, nullable = true): SparkField => ({ name, type, nullable, metadata: {} });

const VECTOR_UDT: SparkType = {
  type: 'udt',
  class: 'org.apache.spark.ml.linalg.VectorUDT',
  pyClass: 'pyspark.ml.linalg.VectorUDT',
  sqlType: {
    type: 'struct',
    fields: [
      field('type', 'byte', false),
      field('size', 'integer'),
      field('indices', { type: 'array', elementType: 'integer', containsNull: false }),
      field('values', { type: 'array', elementType: 'double', containsNull: false }),
    ],
  },
};
const VECTOR_SQL = typeSql(parseType(VECTOR_TYPE));

const isVector = (type: TypeTree) => type.kind === 'struct' && typeSql(type) === VECTOR_SQL;

export const holdsVector = (column: Column): boolean => typesWithin(parseType(column.type)).some(isVector);

/**
 * Columns as Spark's schema. A vector becomes Spark ML's type or its plain struct. A type for which `sparkCompatible`
 * has nothing is called a string.
 */
export function toSparkSchema(columns: readonly Column[], vectors: 'udt' | 'struct'): SparkStruct {
  function convert(type: TypeTree): SparkType {
    switch (type.kind) {
      case 'scalar': {
        const nearest = sparkCompatible(type.name) ?? 'VARCHAR';
        return SPARK_NAMES.get(nearest) ?? nearest.toLowerCase();
      }
      case 'list':
        return { type: 'array', elementType: convert(type.element), containsNull: true };
      case 'map':
        return { type: 'map', keyType: convert(type.key), valueType: convert(type.value), valueContainsNull: true };
      case 'struct':
        if (vectors === 'udt' && isVector(type)) return VECTOR_UDT;
        return { type: 'struct', fields: type.fields.map((inner) => field(inner.name, convert(inner.type))) };
    }
  }
  return { type: 'struct', fields: columns.map((column) => field(column.name, convert(parseType(column.type)))) };
}

/** The type as DuckDB's SQL, with a struct's names quoted; undefined if it holds one that DuckDB lacks. */
export function fromSparkType(type: SparkType): string | undefined {
  if (typeof type === 'string') {
    if (/^decimal\(\d+, ?\d+\)$/.test(type)) return type.toUpperCase().replace(' ', '');
    if (/^(var)?char\(\d+\)$/.test(type)) return 'VARCHAR';
    return type === 'void' ? 'INTEGER' : DUCKDB_NAMES.get(type);
  }
  switch (type.type) {
    case 'udt':
      return type.sqlType && fromSparkType(type.sqlType);
    case 'array': {
      const element = fromSparkType(type.elementType);
      return element && `${element}[]`;
    }
    case 'map': {
      const [key, value] = [type.keyType, type.valueType].map(fromSparkType);
      return key && value && `MAP(${key}, ${value})`;
    }
    case 'struct': {
      const types = type.fields.map((inner) => fromSparkType(inner.type));
      if (types.length === 0 || types.includes(undefined)) return undefined;
      return `STRUCT(${type.fields.map((inner, index) => `${identifier(inner.name)} ${types[index]}`).join(', ')})`;
    }
  }
}

/** Every field of a struct within the type, at any depth. */
export function fieldsWithin(type: SparkType): SparkField[] {
  if (typeof type === 'string') return [];
  if (type.type === 'struct') return type.fields.flatMap((inner) => [inner, ...fieldsWithin(inner.type)]);
  if (type.type === 'map') return [type.keyType, type.valueType].flatMap(fieldsWithin);
  return fieldsWithin(type.type === 'udt' ? type.sqlType : type.elementType);
}

/** The type as a user writes it in `input.schema`. */
export function sparkTypeName(type: string): string {
  function name(tree: TypeTree): string {
    if (tree.kind === 'scalar') return SPARK_NAMES.get(sparkCompatible(tree.name) ?? '') ?? tree.name.toLowerCase();
    if (tree.kind === 'list') return `array<${name(tree.element)}>`;
    if (tree.kind === 'map') return `map<${name(tree.key)}, ${name(tree.value)}>`;
    return isVector(tree) ? 'vector' : `struct<${tree.fields.map((f) => `${f.name}: ${name(f.type)}`).join(', ')}>`;
  }
  return name(parseType(type));
}
