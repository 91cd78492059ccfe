import { findColumn } from '../columns';
import { parseType, type TypeTree } from '../duckdb/type-tree';
import { SchemaError } from '../errors';
import type { Field, Table } from '../steps/table-step';
import { suggestion } from '../suggest';

/** What a user means by `meta.note`: one of `named`, and the rest of the name. A name may itself hold a point. */
function firstPart<Named extends { name: string }>(
  named: readonly Named[],
  name: string,
): [Named, string?] | undefined {
  const whole = findColumn(named, name);
  if (whole) return [whole];
  for (let point = name.lastIndexOf('.'); point > 0; point = name.lastIndexOf('.', point - 1)) {
    const found = findColumn(named, name.slice(0, point));
    if (found) return [found, name.slice(point + 1)];
  }
  return undefined;
}

function pathIn(type: TypeTree, rest: string | undefined, above: string): string[] {
  if (rest === undefined) return [];
  if (type.kind === 'list') return pathIn(type.element, rest, above);
  if (type.kind === 'map') return pathIn(type.value, rest, above);
  const fields = type.kind === 'struct' ? type.fields : [];
  const [field, further] = firstPart(fields, rest) ?? [];
  if (field) return [field.name, ...pathIn(field.type, further, `${above}.${field.name}`)];
  const hint = suggestion(
    rest,
    fields.map(({ name }) => name),
  );
  throw new SchemaError('missing_field', `"${above}" has no field "${rest}".${hint}`);
}

/** A column, or a field at any depth within one. The path passes through lists, and through the values of maps. */
export function nestedField(name: string, table: Table): { field: Field; path: string[] } {
  const [field, rest] = firstPart(table.fields, name) ?? [table.field(name)];
  return { field, path: pathIn(parseType(field.type), rest, field.name) };
}
