import { type Column, findColumn } from '../../columns';
import { parseType, type TypeTree, typeSql } from '../../duckdb/type-tree';
import { SchemaError } from '../../errors';
import { ColumnList } from './column-names';
import type { SurveyContext } from './reader';

/** The type of a column that has only nulls. It fits any other, and alone is read as text. */
export const NULL_TYPE = '"NULL"';

/** Decimal digits that each integer type may need. */
const INTEGER_DIGITS: Record<string, number> = {
  TINYINT: 3,
  UTINYINT: 3,
  SMALLINT: 5,
  USMALLINT: 5,
  INTEGER: 10,
  UINTEGER: 10,
  BIGINT: 19,
  UBIGINT: 20,
};
const SIGNED = ['TINYINT', 'SMALLINT', 'INTEGER', 'BIGINT', 'DECIMAL(20,0)'];
const TIMES = ['DATE', 'TIMESTAMP_S', 'TIMESTAMP_MS', 'TIMESTAMP', 'TIMESTAMP_NS', 'TIMESTAMP WITH TIME ZONE'];

export const isInteger = (type: string): boolean => Object.hasOwn(INTEGER_DIGITS, type);
export const isNumber = (type: string): boolean => isInteger(type) || /^(FLOAT|DOUBLE|DECIMAL\(\d+,\d+\))$/.test(type);
export const isTime = (type: string): boolean => TIMES.includes(type);

/** Digits before and after the point, for a type that holds numbers exactly. */
function digitsOf(type: string): [number, number] | undefined {
  if (isInteger(type)) return [INTEGER_DIGITS[type], 0];
  const decimal = /^DECIMAL\((\d+),(\d+)\)$/.exec(type);
  return decimal ? [Number(decimal[1]) - Number(decimal[2]), Number(decimal[2])] : undefined;
}

function widenNumbers(a: string, b: string): string {
  if (isInteger(a) && isInteger(b)) {
    if (a[0] === 'U' && b[0] === 'U') return INTEGER_DIGITS[a] > INTEGER_DIGITS[b] ? a : b;
    const rank = (type: string) => (type[0] === 'U' ? SIGNED.indexOf(type.slice(1)) + 1 : SIGNED.indexOf(type));
    return SIGNED[Math.max(rank(a), rank(b))];
  }
  const [x, y] = [digitsOf(a), digitsOf(b)];
  if (!x || !y) return 'DOUBLE';
  const [whole, scale] = [Math.max(x[0], y[0]), Math.max(x[1], y[1])];
  return whole + scale <= 38 ? `DECIMAL(${whole + scale},${scale})` : 'DOUBLE';
}

function widenScalars(a: string, b: string, asText: () => void): string {
  if (a === b) return a;
  if (isNumber(a) && isNumber(b)) return widenNumbers(a, b);
  if (isTime(a) && isTime(b)) return TIMES[Math.max(TIMES.indexOf(a), TIMES.indexOf(b))];
  asText();
  return 'VARCHAR';
}

/** The type that holds the values of both; undefined if there is none. `asText` hears when only text does. */
function widen(a: TypeTree, b: TypeTree, asText: () => void): TypeTree | undefined {
  if (b.kind === 'scalar' && b.name === NULL_TYPE) return a;
  if (a.kind === 'scalar' && a.name === NULL_TYPE) return b;
  if (a.kind === 'scalar' && b.kind === 'scalar') return { kind: 'scalar', name: widenScalars(a.name, b.name, asText) };
  if (a.kind === 'list' && b.kind === 'list') {
    const element = widen(a.element, b.element, asText);
    return element && { kind: 'list', element };
  }
  if (a.kind === 'map' && b.kind === 'map') {
    const [key, value] = [widen(a.key, b.key, asText), widen(a.value, b.value, asText)];
    return key && value && { kind: 'map', key, value };
  }
  if (a.kind !== 'struct' || b.kind !== 'struct') return undefined;
  const fields = a.fields.map((field) => ({ ...field }));
  for (const field of b.fields) {
    const known = findColumn(fields, field.name);
    const type = known ? widen(known.type, field.type, asText) : field.type;
    if (!type) return undefined;
    if (known) known.type = type;
    else fields.push(field);
  }
  return { kind: 'struct', fields };
}

/** Whether widening puts numbers into a double that has too few digits for them. */
function roundsInto(own: TypeTree, wide: TypeTree): boolean {
  if (own.kind === 'scalar') {
    const [whole, scale] = digitsOf(own.name) ?? [0, 0];
    return whole + scale > 15 && wide.kind === 'scalar' && wide.name === 'DOUBLE';
  }
  if (own.kind === 'list') return wide.kind === 'list' && roundsInto(own.element, wide.element);
  if (own.kind === 'map')
    return wide.kind === 'map' && (roundsInto(own.key, wide.key) || roundsInto(own.value, wide.value));
  const others = wide.kind === 'struct' ? wide.fields : [];
  return own.fields.some(({ name, type }) => roundsInto(type, findColumn(others, name)?.type ?? type));
}

/** One schema for files that state their own: every column, in order of first appearance, in a type that fits all. */
export function mergeColumns(
  files: { path: string; columns: Column[] }[],
  { declared, warn }: SurveyContext,
): Column[] {
  const merged = new ColumnList<Column & { path: string }>();
  for (const { path, columns } of files) {
    const names = new Set(columns.map((column) => column.name));
    for (const { name, type } of columns) {
      const known = merged.match(name, names);
      if (!known) merged.add({ name, type, path });
      if (!known || known.type === type || findColumn(declared, name)) continue;
      const clash = `The column "${name}" is ${known.type} in ${known.path} but ${type} in ${path}`;
      const wide = widen(parseType(known.type), parseType(type), () => warn(`${clash}, so it is read as text.`));
      if (!wide) {
        throw new SchemaError(
          'mixed_types',
          `${clash}. Give it a type in input.schema, or leave it out of input.columns.`,
        );
      }
      if ([known.type, type].some((own) => roundsInto(parseType(own), wide))) {
        const loss = 'so it is read as double, which changes whole numbers beyond 2^53 and decimals of over 15 digits';
        warn(`${clash}, ${loss}. To keep them, give it a decimal type in input.schema.`);
      }
      known.type = typeSql(wide);
    }
  }
  return merged.all.map(({ name, type }) => ({ name, type }));
}
