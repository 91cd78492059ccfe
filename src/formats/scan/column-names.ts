import { foldName } from '../../columns';

/**
 * Names that DuckDB can tell apart: an empty one becomes `_cN`, and of several that differ at most in case, all but one
 * get `_1`, `_2`, … The lower-case spelling keeps its name, as steps read lower-case columns by default.
 */
export function uniqueNames(names: readonly string[]): string[] {
  const plain = names.map((name, index) => name.replaceAll('\0', '\ufffd') || `_c${index}`);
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

/** Whether a file's column may be one of those that a user named. All are, if the user named none. */
export function isAmong(name: string, named: readonly string[] | undefined): boolean {
  const folded = foldName(name);
  // A repeated name is asked for with its suffix.
  return named?.map(foldName).some((other) => other === folded || other.replace(/_\d+$/, '') === folded) ?? true;
}
