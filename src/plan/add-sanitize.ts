import { holdsStrings } from '../duckdb/nested-strings';
import { parseType } from '../duckdb/type-tree';
import { typeName } from '../duckdb/types';
import { SchemaError, SpecError } from '../errors';
import type { RowStep } from '../steps/kernel-step';
import type { Field } from '../steps/table-step';
import type { SanitizeOptions } from '../steps/text/sanitize';
import { addKernel } from './add-kernel';
import { nestedField } from './nested-names';
import type { Operation } from './plan';
import type { Program } from './program';

/** The columns that the step changes, each with the parts of it. */
function chosenParts({ column, columns }: SanitizeOptions, program: Program): Map<Field, string[][]> {
  if (columns === 'all') {
    const fields = program.fields.filter(
      ({ id, type }) => id !== program.splitColumn?.id && holdsStrings(parseType(type)),
    );
    return new Map(fields.map((field) => [field, [[]]]));
  }
  const parts = new Map<Field, string[][]>();
  for (const name of columns ?? [column]) {
    const { field, path } = nestedField(name, program);
    if (!holdsStrings(parseType(field.type), [path])) {
      const what =
        path.length > 0
          ? `"${name}" holds no text`
          : `the column "${field.name}" is ${typeName(field.type)}, but must be a string`;
      throw new SchemaError(
        'wrong_type',
        `${what}. Name another column, or make this one text with input.schema or derive.`,
      );
    }
    parts.set(field, [...(parts.get(field) ?? []), path]);
  }
  return parts;
}

const isTokens = (maker: Operation | undefined) => maker?.kind === 'kernel' && !maker.nested;

function sanitizeWithin(field: Field, paths: string[][], options: SanitizeOptions, program: Program): Field {
  const { lineage, makers } = program.shared;
  const result = program.shared.newField(field.type);
  // Tokens have lost the signs by which a value is known.
  const isPartial = paths.every((path) => path.length > 0) || isTokens(makers.get(field.id));
  lineage.sanitize(field, options);
  if (isPartial) lineage.inherit(result, field, paths);
  const [inputs, outputs] = [field, result].map(({ id }) => [{ id, kind: 'text' as const }]);
  program.add({ kind: 'kernel', options, inputs, outputs, nested: { type: field.type, paths } }, [field.id], [result]);
  return result;
}

/** Adds `sanitize`, which unlike other kernels can change several columns, and strings within them. */
export function addSanitize(step: RowStep, options: SanitizeOptions, program: Program): void {
  const { as } = options;
  const parts = chosenParts(options, program);
  if (as !== undefined && [...parts.values()].flat(2).length > 0)
    throw new SpecError(
      'invalid_spec',
      'a nested field is sanitized in place. Leave out "as", or derive a column from it first',
    );
  if (parts.size === 0) program.warn('there is no text to sanitize.');
  for (const [field, paths] of parts) {
    const result =
      field.type === 'VARCHAR'
        ? addKernel(step, options, [field], program)[0]
        : sanitizeWithin(field, paths, options, program);
    program.name(result, as ?? field.name);
  }
}
