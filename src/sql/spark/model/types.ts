import { identifier } from '../../../duckdb/sql';
import { parseType, type TypeTree } from '../../../duckdb/type-tree';

/** Each simple type by Spark's name, with the DuckDB type that holds it inside an expression. */
const HELD_AS = {
  void: 'INTEGER',
  boolean: 'BOOLEAN',
  tinyint: 'TINYINT',
  smallint: 'SMALLINT',
  int: 'INTEGER',
  bigint: 'BIGINT',
  float: 'FLOAT',
  double: 'DOUBLE',
  string: 'VARCHAR',
  binary: 'BLOB',
  date: 'DATE',
  timestamp_ntz: 'TIMESTAMP',
  // The zone is always UTC, and DuckDB is many times faster without one.
  timestamp: 'TIMESTAMP',
} as const;

export type SimpleKind = keyof typeof HELD_AS;
export type Decimal = { kind: 'decimal'; precision: number; scale: number };
export type ArrayType = { kind: 'array'; element: Type };
export type MapType = { kind: 'map'; key: Type; value: Type };
export type StructType = { kind: 'struct'; fields: { name: string; type: Type }[] };
/** A year-month interval is held as its months, and a day-time interval as its microseconds. */
export type Interval = { kind: 'months' | 'micros'; from: Unit; to: Unit };
export type Type = { kind: SimpleKind } | Decimal | ArrayType | MapType | StructType | Interval;

/** The fields of intervals, largest first, each in months or in microseconds. */
export const UNITS = { year: 12, month: 1, day: 86_400e6, hour: 3600e6, minute: 60e6, second: 1e6 } as const;
export type Unit = keyof typeof UNITS;

export const SIMPLE_KINDS = Object.keys(HELD_AS) as SimpleKind[];
export const T = Object.fromEntries(SIMPLE_KINDS.map((kind) => [kind, { kind }])) as Record<SimpleKind, Type>;
export const decimal = (precision: number, scale: number): Decimal => ({ kind: 'decimal', precision, scale });
export const arrayOf = (element: Type): ArrayType => ({ kind: 'array', element });
export const mapOf = (key: Type, value: Type): MapType => ({ kind: 'map', key, value });
export const structOf = (fields: StructType['fields']): StructType => ({ kind: 'struct', fields });

/** The interval type that has all these fields. */
export function intervalOf(...units: Unit[]): Interval {
  const held = (Object.keys(UNITS) as Unit[]).filter((unit) => units.includes(unit));
  return { kind: UNITS[held[0]] <= 12 ? 'months' : 'micros', from: held[0], to: held[held.length - 1] };
}

export const BITS: Partial<Record<Type['kind'], number>> = { tinyint: 8, smallint: 16, int: 32, bigint: 64 };

export const isIntegral = (type: Type): boolean => type.kind in BITS;
export const isFloating = ({ kind }: Type): boolean => kind === 'float' || kind === 'double';
export const isNumeric = (type: Type): boolean => isIntegral(type) || isFloating(type) || type.kind === 'decimal';
export const isTimestamp = ({ kind }: Type): boolean => kind === 'timestamp' || kind === 'timestamp_ntz';
export const isDatetime = (type: Type): boolean => type.kind === 'date' || isTimestamp(type);
export const isInterval = (type: Type): type is Interval => type.kind === 'months' || type.kind === 'micros';
export const isNested = ({ kind }: Type): boolean => kind === 'array' || kind === 'map' || kind === 'struct';

/** Whether the test holds for the type or for one within it. */
export function holds(type: Type, test: (type: Type) => boolean): boolean {
  if (test(type)) return true;
  if (type.kind === 'array') return holds(type.element, test);
  if (type.kind === 'map') return holds(type.key, test) || holds(type.value, test);
  return type.kind === 'struct' && type.fields.some((field) => holds(field.type, test));
}

/** As Spark's `typeof` spells it. */
export function nameOf(type: Type): string {
  if (type.kind === 'decimal') return `decimal(${type.precision},${type.scale})`;
  if (type.kind === 'array') return `array<${nameOf(type.element)}>`;
  if (type.kind === 'map') return `map<${nameOf(type.key)},${nameOf(type.value)}>`;
  if (type.kind === 'struct') return `struct<${type.fields.map(({ name, type }) => `${name}:${nameOf(type)}`)}>`;
  return isInterval(type) ? `interval ${type.from}${type.to === type.from ? '' : ` to ${type.to}`}` : type.kind;
}

export const sameType = (a: Type, b: Type): boolean => nameOf(a) === nameOf(b);

const ZONED = 'TIMESTAMP WITH TIME ZONE';

/** The DuckDB type that holds it inside an expression or, if `stored`, in a column. */
export function duckType(type: Type, stored = false): string {
  if (type.kind === 'decimal') return `DECIMAL(${type.precision},${type.scale})`;
  if (type.kind === 'array') return `${duckType(type.element, stored)}[]`;
  if (type.kind === 'map') return `MAP(${duckType(type.key, stored)}, ${duckType(type.value, stored)})`;
  if (type.kind === 'struct') {
    return `STRUCT(${type.fields.map(({ name, type }) => `${identifier(name)} ${duckType(type, stored)}`).join(', ')})`;
  }
  if (isInterval(type)) return type.kind === 'months' ? 'INTEGER' : 'BIGINT';
  return stored && type.kind === 'timestamp' ? ZONED : HELD_AS[type.kind];
}

const OF_COLUMNS = new Map<string, Type>([
  ...SIMPLE_KINDS.slice(1).map((kind): [string, Type] => [duckType(T[kind], true), T[kind]]),
  ['UTINYINT', T.smallint],
  ['USMALLINT', T.int],
  ['UINTEGER', T.bigint],
  ['UBIGINT', decimal(20, 0)],
  ['HUGEINT', decimal(38, 0)],
  ...['S', 'MS', 'NS'].map((unit): [string, Type] => [`TIMESTAMP_${unit}`, T.timestamp_ntz]),
  ['UUID', T.string],
  ['JSON', T.string],
]);

/** The type that Spark gives a column of this DuckDB type; undefined if it has none. */
export function typeOfColumn(duck: string): Type | undefined {
  let known = true;
  function convert(tree: TypeTree): Type {
    if (tree.kind === 'list') return arrayOf(convert(tree.element));
    if (tree.kind === 'map') return mapOf(convert(tree.key), convert(tree.value));
    if (tree.kind === 'struct') return structOf(tree.fields.map(({ name, type }) => ({ name, type: convert(type) })));
    const digits = /^DECIMAL\((\d+), ?(\d+)\)$/.exec(tree.name);
    if (digits) return decimal(Number(digits[1]), Number(digits[2]));
    const simple = tree.name.startsWith('ENUM(') ? T.string : OF_COLUMNS.get(tree.name);
    known &&= simple !== undefined;
    return simple ?? T.void;
  }
  const type = convert(parseType(duck));
  return known ? type : undefined;
}
