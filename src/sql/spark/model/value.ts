import { INTERNAL_PREFIX } from '../../../columns';
import { identifier, literal } from '../../../duckdb/sql';
import { refuse } from './failures';
import { type ArrayType, duckType, type MapType, T, type Type } from './types';

/** What is known of a value before the run. */
export interface Facts {
  /** A literal's value. A decimal is its digits, and a map of strings is a `Map`. */
  constant?: string | number | boolean | null | Map<string, string>;
  /** Computing it cannot fail. */
  safe?: boolean;
  /** It is a name or a literal, which costs nothing to repeat. */
  cheap?: boolean;
  /** What it is called as a field of a struct. */
  name?: string;
  /** It is a lambda, and no value. */
  lambda?: { parameters: number; call(...values: Value[]): Value };
}

/** DuckDB SQL with the Spark type of its result. In a template it stands for the SQL, cast to that type. */
export class Value {
  constructor(
    readonly type: Type,
    /** SQL whose result a plain cast turns into the type exactly. */
    readonly sql: string,
    readonly facts: Facts = {},
  ) {}

  toString(): string {
    return this.facts.cheap && this.facts.constant === undefined ? this.sql : as(this.sql, this.type);
  }

  /** The type of an array's elements. */
  get element(): Type {
    return (this.type as ArrayType).element ?? T.void;
  }

  get map(): MapType {
    return this.type as MapType;
  }
}

export const as = (sql: string | Value, type: Type): string => `CAST(${sql} AS ${duckType(type)})`;

export const constant = (type: Type, sql: string, value: Facts['constant']): Value =>
  new Value(type, sql, { constant: value, safe: true, cheap: true });
export const nullOf = (type: Type): Value => constant(type, 'NULL', null);
export const text = (value: string): Value => constant(T.string, literal(value), value);
export const int = (value: number): Value => constant(T.int, String(value), value);

/** The value of an argument that must be a literal. `what` names it in the refusal. */
export function literalOf(value: Value, kind: 'string', what: string): string;
export function literalOf(value: Value, kind: 'number', what: string): number;
export function literalOf(value: Value, kind: 'boolean', what: string): boolean;
export function literalOf(value: Value, kind: string, what: string): unknown {
  return typeof value.facts.constant === kind ? value.facts.constant : refuse(`${what} must be a literal ${kind}`);
}

let variables = 0;

/** Starts the names of variables anew, so that one expression always gives the same SQL. */
export function resetVariables(): void {
  variables = 0;
}

export const variable = (type: Type): Value =>
  new Value(type, `${INTERNAL_PREFIX}v${variables++}`, { cheap: true, safe: true });

/** Below this length, SQL is repeated rather than bound to a variable. */
const SHORT = 80;

/**
 * Lets `build` name each value as often as it likes. One that it repeats is computed once, as a lambda's variable,
 * so that SQL grows in proportion to the expression however deeply that nests.
 */
export function share(values: readonly Value[], build: (...values: Value[]) => Value): Value {
  // No literal or name in SQL holds a NUL, so these marks cannot be mistaken for a user's text.
  const marks = values.map((value) => {
    if (value.facts.cheap || value.facts.lambda) return value;
    return new Value(value.type, `\0${variable(value.type)}\0`, { ...value.facts, cheap: true });
  });
  const built = build(...marks);
  let sql = built.sql;
  const bound: [Value, Value][] = [];
  for (const [index, value] of values.entries()) {
    if (marks[index] === value) continue;
    const pieces = sql.split(marks[index].sql);
    const name = pieces.length > 2 && String(value).length > SHORT ? variable(value.type) : undefined;
    if (name) bound.push([name, value]);
    sql = pieces.join(String(name ?? value));
  }
  for (const [name, value] of bound) sql = `list_transform([${value}], lambda ${name}: ${as(sql, built.type)})[1]`;
  return sql === built.sql ? built : new Value(built.type, sql, { safe: built.facts.safe });
}

/** `share`, for SQL that is a part of a larger translation. */
export const using = (value: Value, type: Type, build: (value: Value) => string): Value =>
  share([value], (shared) => new Value(type, build(shared)));

/** A CASE of conditions and results in turn, and then what it gives otherwise, if not null. */
export function when(...parts: (string | number | Value)[]): string {
  const branches = parts.map((part, at) =>
    at % 2 ? `THEN ${part}` : `${at === parts.length - 1 ? 'ELSE' : 'WHEN'} ${part}`,
  );
  return `CASE ${branches.join(' ')} END`;
}

/** Null if one of the values is null, and else `sql`. */
export function unlessNull(values: readonly Value[], sql: string): string {
  const unknown = values.filter(({ facts }) => facts.constant === undefined || facts.constant === null);
  return unknown.length ? when(unknown.map((value) => `${value} IS NOT NULL`).join(' AND '), sql) : sql;
}

export const fieldOf = (struct: Value, name: string, type: Type): Value =>
  new Value(type, `struct_extract(${struct}, ${literal(name)})`, { name, safe: struct.facts.safe });

export const packed = (fields: readonly [name: string, value: Value | string][]): string =>
  `struct_pack(${fields.map(([name, value]) => `${identifier(name)} := ${value}`).join(', ')})`;

/** An array with `build` applied to each element, and to its index from 0. */
export function mapped(list: Value, build: (element: Value, index: Value) => Value): Value {
  const [element, place] = [variable(list.element), variable(T.bigint)];
  const body = build(element, new Value(T.int, `${place} - 1`, { safe: true }));
  return new Value(
    { kind: 'array', element: body.type },
    `list_transform(${list}, lambda ${element}, ${place}: ${body})`,
  );
}

/** The elements of an array for which `test` holds. It also gets their index from 0. */
export function filtered(list: Value, test: (element: Value, index: Value) => string | Value): Value {
  const [element, place] = [variable(list.element), variable(T.bigint)];
  const body = test(element, new Value(T.int, `${place} - 1`, { safe: true }));
  return new Value(list.type, `list_filter(${list}, lambda ${element}, ${place}: ${body})`);
}

export const keysOf = (map: Value): Value => new Value({ kind: 'array', element: map.map.key }, `map_keys(${map})`);
export const valuesOf = (map: Value): Value =>
  new Value({ kind: 'array', element: map.map.value }, `map_values(${map})`);
