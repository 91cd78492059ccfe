import { identifier } from '../../duckdb/sql';
import { fieldsWithin, type SparkField, type SparkStruct, type SparkType } from '../spark-types';
import type { MetaData } from './delta-actions';

/** Something that a table demands of every row. `demand` says it in words. */
export type RowRule = { code: string; demand: string } & (
  | { /** DuckDB SQL that is true of a row that breaks it. */ broken: string }
  | { /** Spark SQL that must be true, or else equal the column `gives`. */ spark: string; gives?: string }
);

const CONSTRAINT = 'delta.constraints.';

const textAt = ({ metadata }: SparkField, key: string) =>
  typeof metadata?.[key] === 'string' ? metadata[key] : undefined;

export const generationOf = (field: SparkField): string | undefined => textAt(field, 'delta.generationExpression');

/** The Spark SQL that gives a column its value when the rows lack it. */
export const fillOf = (field: SparkField): string | undefined =>
  generationOf(field) ?? textAt(field, 'CURRENT_DEFAULT');

type Test = (value: string, type: SparkType, nullable: boolean) => string | false | undefined;

/** SQL that is true if what `test` gives is true of a value, or of one at any depth within it. */
function anywhere(value: string, type: SparkType, nullable: boolean, test: Test, depth = 0): string {
  function among(list: string, element: SparkType, mayBeNull: boolean): string {
    const inner = anywhere(`item${depth}`, element, mayBeNull, test, depth + 1);
    return inner && `len(list_filter(${list}, lambda item${depth}: ${inner})) > 0`;
  }
  function within(): string[] {
    if (typeof type === 'string') return [];
    if (type.type === 'udt') return [anywhere(value, type.sqlType, true, test, depth)];
    if (type.type === 'array') return [among(value, type.elementType, type.containsNull !== false)];
    if (type.type === 'map') {
      const values = () => among(`map_values(${value})`, type.valueType, type.valueContainsNull !== false);
      return [among(`map_keys(${value})`, type.keyType, true), values()];
    }
    return type.fields.map((field, at) => {
      const inner = anywhere(`struct_extract_at(${value}, ${at + 1})`, field.type, field.nullable, test, depth);
      return inner && `(${value} IS NOT NULL AND (${inner}))`;
    });
  }
  return [test(value, type, nullable), ...within()].filter(Boolean).join(' OR ');
}

function notNull({ name, type, nullable }: SparkField): RowRule[] {
  const broken = anywhere(identifier(name), type, nullable, (value, _, mayBe) => !mayBe && `${value} IS NULL`);
  return broken ? [{ code: 'null_not_allowed', demand: `allows no null in "${name}"`, broken }] : [];
}

/** Spark logs `varchar(3)` as a string, and keeps the declared type beside it, where the strings are in the same order. */
function lengths(field: SparkField): RowRule[] {
  const declared = textAt(field, '__CHAR_VARCHAR_TYPE_STRING') ?? '';
  const limits = [...declared.matchAll(/(?:^|[<,:]) ?(?:string|(?:var)?char\((\d+)\))(?=[>,]|$)/g)];
  const broken = anywhere(identifier(field.name), field.type, true, (value, type) => {
    if (typeof type !== 'string') return undefined;
    const limit = type === 'string' ? limits.shift()?.[1] : /^(?:var)?char\((\d+)\)$/.exec(type)?.[1];
    return limit && `length(${value}) > ${limit}`;
  });
  const demand = `limits the length of "${field.name}" to ${declared || 'what its type says'}`;
  return broken ? [{ code: 'constraint_broken', demand, broken }] : [];
}

function invariant(field: SparkField): RowRule[] {
  const text = textAt(field, 'delta.invariants');
  if (text === undefined) return [];
  let spark = text;
  try {
    spark = String(JSON.parse(text).expression.expression);
  } catch {}
  return [{ code: 'constraint_broken', demand: `has an invariant on "${field.name}" (${spark})`, spark }];
}

function generated(field: SparkField): RowRule[] {
  const spark = generationOf(field);
  const demand = `generates "${field.name}" as ${spark}`;
  return spark === undefined ? [] : [{ code: 'constraint_broken', demand, spark, gives: field.name }];
}

export function rowRules(schema: SparkStruct, configuration: MetaData['configuration']): RowRule[] {
  const constraints = Object.entries(configuration ?? {})
    .filter(([key]) => key.toLowerCase().startsWith(CONSTRAINT))
    .map(([key, spark]) => {
      const demand = `has the constraint ${key.slice(CONSTRAINT.length)} (${spark})`;
      return { code: 'constraint_broken', demand, spark };
    });
  return [
    ...[notNull, lengths, generated].flatMap((rules) => schema.fields.flatMap(rules)),
    ...fieldsWithin(schema).flatMap(invariant),
    ...constraints,
  ];
}
