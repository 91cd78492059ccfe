import { findColumn, foldName } from '../../columns';

/**
 * Names that DuckDB can tell apart: an empty one becomes `_cN`, and of several that differ at most in case, all but one
 * get `_1`, `_2`, … The lower-case spelling keeps its name, as steps read lower-case columns by default.
 */
export function uniqueNames(names: readonly string[]): string[] {
  const plain = names.map((name, index) => name?.replaceAll('\0', '\ufffd') || `_c${index}`);
  const keepers = new Map<string, number>();
  for (const [index, name] of plain.entries()) {
    const lower = name.toLowerCase();
    const keeper = keepers.get(lower);
    if (keeper === undefined || (name === lower && plain[keeper] !== lower)) keepers.set(lower, index);
  }
  const suffixes = new Map<string, number>();
  return plain.map((name, index) => {
    const lower = name.toLowerCase();
    if (keepers.get(lower) === index) return name;
    let suffix = suffixes.get(lower) ?? 1;
    while (keepers.has(`${lower}_${suffix}`)) suffix++;
    suffixes.set(lower, suffix + 1);
    return `${name}_${suffix}`;
  });
}

/** Says which names `uniqueNames` had to change, if any. */
export function warnOfRenames(path: string, before: string[], after: string[], warn: (message: string) => void): void {
  const changed = after.filter((name, index) => name !== before[index]).map((name) => `"${name}"`);
  if (!changed.length) return;
  const cause = `${path} has column names that are empty, repeated, or alike but for their case`;
  warn(`${cause}. They are read as ${changed.slice(0, 10).join(', ')}${changed.length > 10 ? ', …' : ''}.`);
}

/** Tells whether a file's column may be one of those that a user named. All are, if the user named none. */
export function amongTest(named: readonly string[] | undefined): (name: string) => boolean {
  // A repeated name is asked for with its suffix.
  const folded = named && new Set(named.map(foldName).flatMap((name) => [name, name.replace(/_\d+$/, '')]));
  return (name) => folded?.has(foldName(name)) ?? true;
}

const tests = new WeakMap<readonly string[], (name: string) => boolean>();

/** As `amongTest`, for a list that does not change. */
export function isAmong(name: string, named: readonly string[] | undefined): boolean {
  if (!named) return true;
  const test = tests.get(named) ?? amongTest(named);
  tests.set(named, test);
  return test(name);
}

/** Columns in the order of their first appearance, found by name as `findColumn` does, in constant time. */
export class ColumnList<C extends { name: string }> {
  readonly all: C[] = [];
  readonly #alike = new Map<string, C[]>();

  constructor(columns: readonly C[] = []) {
    for (const column of columns) this.add(column);
  }

  add(column: C): C {
    const folded = foldName(column.name);
    this.#alike.set(folded, [...(this.#alike.get(folded) ?? []), column]);
    this.all.push(column);
    return column;
  }

  find(name: string): C | undefined {
    return findColumn(this.#alike.get(foldName(name)) ?? [], name);
  }

  /** The column that a file's column belongs to: the one of its name, else one alike that none of its siblings is. */
  match(name: string, siblings: ReadonlySet<string>): C | undefined {
    const match = this.find(name);
    return match && (match.name === name || !siblings.has(match.name)) ? match : undefined;
  }
}
