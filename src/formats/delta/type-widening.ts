import { fieldsWithin, type SparkStruct } from '../spark-types';

const INTEGERS = ['byte', 'short', 'integer', 'long'];

/** The digits before and after the point of a decimal, or of the least one that Delta lets an integer become. */
function digitsOf(type: string): [number, number] | undefined {
  if (INTEGERS.includes(type)) return [type === 'long' ? 20 : 10, 0];
  const [, precision, scale] = /^decimal\((\d+), ?(\d+)\)$/.exec(type) ?? [];
  return precision ? [Number(precision) - Number(scale), Number(scale)] : undefined;
}

/** Whether the protocol allows the change. A plain cast then gives an older file's values exactly. */
function isWidening(from: string, to: string): boolean {
  if (INTEGERS.includes(to)) return INTEGERS.slice(0, INTEGERS.indexOf(to)).includes(from);
  if (to === 'double') return ['byte', 'short', 'integer', 'float'].includes(from);
  if (to === 'timestamp_ntz') return from === 'date';
  const [narrow, wide] = [digitsOf(from), digitsOf(to)];
  return Boolean(narrow && wide && wide[0] >= narrow[0] && wide[1] >= narrow[1]);
}

/** Each change of a column's type in the table's past that Atlas cannot read, in words. */
export function unknownTypeChanges(schema: SparkStruct): string[] {
  return fieldsWithin(schema).flatMap(({ name, metadata }) =>
    [metadata?.['delta.typeChanges'] ?? []].flat().flatMap((change) => {
      const { fromType, toType } = Object(change) as Record<string, unknown>;
      return isWidening(String(fromType), String(toType)) ? [] : `a change of "${name}" from ${fromType} to ${toType}`;
    }),
  );
}
