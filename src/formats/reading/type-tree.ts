import { identifier } from '../../duckdb/sql';

/** A DuckDB type, taken apart. A string is a type with no parts. */
export type TypeTree =
  string | { list: TypeTree } | { key: TypeTree; value: TypeTree } | { fields: { name: string; type: TypeTree }[] };

/** The type of a column that has only nulls. It fits any other, and alone is read as text. */
export const NULL_TYPE = '"NULL"';

/** Takes a type as `DESCRIBE` prints it. */
export function parseType(text: string): TypeTree {
  let at = 0;
  function take(pattern: RegExp): string | undefined {
    pattern.lastIndex = at;
    const match = pattern.exec(text)?.[0];
    at += match?.length ?? 0;
    return match;
  }
  function base(): TypeTree {
    if (take(/STRUCT\(/y)) {
      const fields = [];
      while (at < text.length && !take(/\)/y)) {
        const quoted = take(/"(?:[^"]|"")*"/y)?.slice(1, -1);
        const name = quoted?.replaceAll('""', '"') ?? take(/[^ ]*/y) ?? '';
        take(/ /y);
        fields.push({ name, type: tree() });
        take(/, /y);
      }
      return { fields };
    }
    if (take(/MAP\(/y)) {
      const [key, , value] = [tree(), take(/, /y), tree(), take(/\)/y)];
      return { key, value };
    }
    return take(/[^,()[]+(?:\((?:[^)']|'[^']*')*\))?/y) ?? '';
  }
  function tree(): TypeTree {
    let type = base();
    while (take(/\[\d*\]/y)) type = { list: type };
    return type;
  }
  return tree();
}

/** Spells a type for SQL, with each type that has no parts passed through `leaf`. */
export function printType(type: TypeTree, leaf = (name: string) => name): string {
  if (typeof type === 'string') return leaf(type);
  if ('list' in type) return `${printType(type.list, leaf)}[]`;
  if ('key' in type) return `MAP(${printType(type.key, leaf)}, ${printType(type.value, leaf)})`;
  return `STRUCT(${type.fields.map((field) => `${identifier(field.name)} ${printType(field.type, leaf)}`).join(', ')})`;
}

export const isNested = (type: string): boolean => /^(STRUCT|MAP)\(|\]$/.test(type);
