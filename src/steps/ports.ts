import { VECTOR_TYPE } from '../columns';
import { isInteger, isNumber, isNumberList, isVector, typeName } from '../duckdb/types';
import { SchemaError } from '../errors';
import type { ValueKind } from '../text/batch/batch';
import type { Port } from './kernel-step';
import type { Field, Table } from './table-step';

export const KIND_TYPES: Record<ValueKind, string> = {
  text: 'VARCHAR',
  tokens: 'VARCHAR[]',
  vector: VECTOR_TYPE,
  floats: 'FLOAT[]',
  int: 'INTEGER',
  double: 'DOUBLE',
  boolean: 'BOOLEAN',
};

const CASTS: Partial<Record<ValueKind, (type: string) => boolean>> = {
  int: isInteger,
  double: isNumber,
  floats: isNumberList,
  vector: isVector,
};

/** The column that a kernel's port names, in the type that the kernel takes. */
export function portField({ name, kind }: Port, table: Table): Field {
  const [field, type] = [table.field(name), KIND_TYPES[kind]];
  if (field.type === type) return field;
  if (CASTS[kind]?.(field.type)) return table.compute(table.formula(`CAST(${field.id} AS ${type})`, type));
  const fix = kind === 'text' ? ' Name another column, or make this one text with input.schema or derive.' : '';
  const problem = `the column "${field.name}" is ${typeName(field.type)}, but must be ${typeName(type)}.`;
  throw new SchemaError('wrong_type', problem + fix);
}
