import { identifier } from './sql';

/** A DuckDB type, taken apart. A scalar's `name` is as `DESCRIBE` prints it, such as `DECIMAL(9,2)`. */
export type TypeTree =
  | { kind: 'scalar'; name: string }
  | { kind: 'list'; element: TypeTree }
  | { kind: 'map'; key: TypeTree; value: TypeTree }
  | { kind: 'struct'; fields: { name: string; type: TypeTree }[] };

/** Splits at the commas that are outside all quotes and brackets. */
function splitArguments(text: string): string[] {
  const found = [''];
  let depth = 0;
  for (const [token] of text.matchAll(/"[^"]*"|'[^']*'|[(),]|[^"'(),]+/g)) {
    if (token === '(') depth++;
    if (token === ')') depth--;
    if (token === ',' && depth === 0) found.push('');
    else found[found.length - 1] += token;
  }
  return found.map((argument) => argument.trim());
}

function parseField(text: string, index: number): { name: string; type: TypeTree } {
  const [, quoted, bare, type] = /^(?:"((?:[^"]|"")*)"|(\w+)) (.*)$/s.exec(text) ?? [];
  // The fields of `row(1, 2)` have no names.
  if (type === undefined) return { name: `v${index + 1}`, type: parseType(text) };
  return { name: bare ?? quoted.replaceAll('""', '"'), type: parseType(type) };
}

/** An array of fixed length counts as a list. */
export function parseType(type: string): TypeTree {
  if (type.endsWith(']')) return { kind: 'list', element: parseType(type.slice(0, type.lastIndexOf('['))) };
  if (type.startsWith('STRUCT(')) return { kind: 'struct', fields: splitArguments(type.slice(7, -1)).map(parseField) };
  if (!type.startsWith('MAP(')) return { kind: 'scalar', name: type };
  const [key, value] = splitArguments(type.slice(4, -1)).map(parseType);
  return { kind: 'map', key, value };
}

/** The type as SQL, with each scalar type put through `replace`. */
export function typeSql(type: TypeTree, replace: (scalar: string) => string = (scalar) => scalar): string {
  switch (type.kind) {
    case 'scalar':
      return replace(type.name);
    case 'list':
      return `${typeSql(type.element, replace)}[]`;
    case 'map':
      return `MAP(${typeSql(type.key, replace)}, ${typeSql(type.value, replace)})`;
    case 'struct':
      return `STRUCT(${type.fields.map((field) => `${identifier(field.name)} ${typeSql(field.type, replace)}`).join(', ')})`;
  }
}

/** The type itself and every type within it. */
export function typesWithin(type: TypeTree): TypeTree[] {
  if (type.kind === 'scalar') return [type];
  if (type.kind === 'list') return [type, ...typesWithin(type.element)];
  const inner = type.kind === 'map' ? [type.key, type.value] : type.fields.map((field) => field.type);
  return [type, ...inner.flatMap(typesWithin)];
}
