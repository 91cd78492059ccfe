import { sep } from 'node:path';
import { knownTargets, levelPattern, placeholderPattern, type Template } from '../../../formats/output-targets';
import { isS3, joinPath, parentPath } from '../../../storage/paths';
import { storageFor } from '../../../storage/storage-for';
import { LOCK_SUFFIX } from '../swap/swap-lock';

/** A path with each `{name}` in it as a placeholder, before the steps are known. */
export function templateOf(path: string): Template {
  return { path, placeholders: [...path.matchAll(/\{([^{}/]+)\}/g)].map(([, name]) => ({ name, type: 'VARCHAR' })) };
}

export const levelsOf = (path: string): string[] => path.split(isS3(path) ? '/' : sep).filter(Boolean);

export const hasPlaceholder = (output: Template, path: string): boolean => placeholderPattern(output).test(path);

async function matching(output: Template, path: string): Promise<string[]> {
  if (!hasPlaceholder(output, path) || parentPath(path) === path) return [path];
  const level = levelsOf(path).at(-1) ?? '';
  const found: string[] = [];
  for (const parent of await matching(output, parentPath(path))) {
    const { folders } = await (await storageFor(parent)).children(parent);
    // A target that is halfway through its swap has only its lock to show.
    const names = folders.map((name) => (name.endsWith(LOCK_SUFFIX) ? name.slice(1, -LOCK_SUFFIX.length) : name));
    const fits = (name: string) =>
      levelPattern(output, level).test(name) && (!name.startsWith('.') || level.startsWith('.'));
    for (const name of new Set(names.filter(fits))) found.push(joinPath(parent, name));
  }
  return found;
}

/** The targets that the plan knows; where only the rows can tell, the folders there are that fit the path. */
export async function findTargets(output: Template): Promise<string[]> {
  const known = knownTargets(output);
  return known.length > 0 ? known : matching(output, output.path);
}
