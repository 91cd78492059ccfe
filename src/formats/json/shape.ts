import { VECTOR_TYPE } from '../../columns';
import { identifier } from '../../duckdb/sql';
import { mergeNumbers, type NumberFacts, numberType } from '../scan/text/number-facts';

export const STRING = 1;
export const NUMBER = 2;
export const BOOLEAN = 4;
export const ARRAY = 8;
export const OBJECT = 16;

/** A nested object with more keys than this is a map, not a struct. */
export const MOST_FIELDS = 500;

/** All the values met at one place in JSON rows. Plain data, so that it can cross threads. */
export interface Shape extends NumberFacts {
  /** The kinds of value, as bits; null is none. */
  kinds: number;
  items: Shape | undefined;
  fields: Map<string, Shape> | undefined;
  /** In place of `fields`, for a map. */
  values: Shape | undefined;
}

export function emptyShape(): Shape {
  return { kinds: 0, flags: 0, digits: 0, scale: 0, items: undefined, fields: undefined, values: undefined };
}

/** Makes an object's shape a map's. Gives the shape of its values. */
export function asMap(shape: Shape): Shape {
  shape.values ??= emptyShape();
  for (const field of shape.fields?.values() ?? []) mergeShapes(shape.values, field);
  shape.fields = undefined;
  return shape.values;
}

/** Changes `into`, and keeps no part of `other`. */
export function mergeShapes(into: Shape, other: Shape, mostFields = MOST_FIELDS): Shape {
  into.kinds |= other.kinds;
  mergeNumbers(into, other);
  if (other.items) into.items = mergeShapes(into.items ?? emptyShape(), other.items);
  for (const [key, field] of other.fields ?? []) {
    into.fields ??= new Map();
    into.fields.set(key, mergeShapes(into.fields.get(key) ?? emptyShape(), field));
  }
  if (into.values || other.values || (into.fields?.size ?? 0) > mostFields) {
    mergeShapes(asMap(into), other.values ?? emptyShape());
  }
  return into;
}

/** Spark ML's vector, as Spark and Atlas write it to JSON. */
function isVector(fields: Map<string, Shape>): boolean {
  const isInteger = (shape: Shape | undefined, digits: number) =>
    shape?.kinds === NUMBER && !shape.flags && shape.digits <= digits;
  const holdsNumbers = (shape: Shape | undefined) => shape?.kinds === ARRAY && !((shape.items?.kinds ?? 0) & ~NUMBER);
  const indices = fields.get('indices');
  return (
    fields.size === 4 &&
    isInteger(fields.get('type'), 1) &&
    isInteger(fields.get('size'), 9) &&
    holdsNumbers(fields.get('values')) &&
    holdsNumbers(indices) &&
    (!indices?.items?.kinds || isInteger(indices.items, 9))
  );
}

function objectType(shape: Shape): string {
  const keys = [...(shape.fields?.keys() ?? [])];
  // A struct needs names that differ in more than case.
  const named = new Set(keys.filter((key) => key && !key.includes('\0')).map((key) => key.toLowerCase()));
  if (!shape.fields || !keys.length || named.size < keys.length) {
    return `MAP(VARCHAR, ${typeOf(asMap(mergeShapes(emptyShape(), shape)))})`;
  }
  if (isVector(shape.fields)) return VECTOR_TYPE;
  return `STRUCT(${[...shape.fields].map(([key, field]) => `${identifier(key)} ${typeOf(field)}`).join(', ')})`;
}

/** Values of several kinds are text, in which all but strings appear as JSON. */
export function typeOf(shape: Shape): string {
  switch (shape.kinds) {
    case NUMBER:
      return numberType(shape);
    case BOOLEAN:
      return 'BOOLEAN';
    case ARRAY:
      return `${typeOf(shape.items ?? emptyShape())}[]`;
    case OBJECT:
      return objectType(shape);
    default:
      return 'VARCHAR';
  }
}

function listsIn(shape: Shape): string[] {
  return [...(shape.fields ?? [])].flatMap(([key, field]) =>
    field.items?.kinds === OBJECT ? [key] : listsIn(field).map((rest) => `${key}.${rest}`),
  );
}

/** The keys that lead to an object's one list of objects; undefined if it has none, or several. */
export function soleList(shape: Shape): string | undefined {
  const lists = listsIn(shape);
  return lists.length === 1 ? lists[0] : undefined;
}

/** A shape as plain JSON. */
export interface StoredShape extends NumberFacts {
  kinds: number;
  items?: StoredShape;
  fields?: [string, StoredShape][];
  values?: StoredShape;
}

export function storedShape({ items, fields, values, ...own }: Shape): StoredShape {
  const stored = fields && [...fields].map(([key, field]): [string, StoredShape] => [key, storedShape(field)]);
  return { ...own, items: items && storedShape(items), fields: stored, values: values && storedShape(values) };
}

export function restoredShape({ items, fields, values, ...own }: StoredShape): Shape {
  const restored = fields && new Map(fields.map(([key, field]) => [key, restoredShape(field)]));
  return { ...own, items: items && restoredShape(items), fields: restored, values: values && restoredShape(values) };
}
