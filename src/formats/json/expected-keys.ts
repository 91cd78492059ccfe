import { parseType } from '../../duckdb/type-tree';
import {
  emptyShape,
  mergeShapes,
  restoredShape,
  type Shape,
  STRING,
  type StoredShape,
  storedShape,
  typeOf,
} from './shape';
import { shapeFits } from './shape-fits';

/** A column as the first rows have shown it. */
export interface ExpectedKey {
  name: string;
  shape: StoredShape;
  /** Where it keeps the type of earlier runs, in place of its own. */
  type?: string;
}

export const expectedKey = (name: string, shape: Shape, type: string): ExpectedKey => ({
  name,
  shape: storedShape(shape),
  type: type === typeOf(shape) ? undefined : type,
});

/** Tells whether rows of a shape leave the columns and their types as they are. */
export function shapeTest(
  expected: ExpectedKey[],
  renames: [string, string][] = [],
  flat = false,
): (row: Shape) => boolean {
  const columns = new Map(expected.map(({ name, shape, type }) => [name, { shape: restoredShape(shape), type }]));
  const names = new Map(renames);
  function isExpected([key, found]: [string, Shape]): boolean {
    const column = columns.get(names.get(key) ?? key);
    if (!column) return false;
    const { shape, type } = column;
    const both = mergeShapes(mergeShapes(emptyShape(), shape), found);
    if (flat && both.kinds !== shape.kinds && both.kinds !== STRING) return false;
    return type ? shapeFits(both, parseType(type)) : typeOf(both) === typeOf(shape);
  }
  return (row) => [...(row.fields ?? [])].every(isExpected);
}
