import { sep } from 'node:path';
import type { Column } from '../../columns';
import { SpecError } from '../../errors';
import { isS3, isWithin, joinPath, parentPath } from '../../storage/paths';
import type { FileInfo } from '../../storage/storage';
import { storageFor } from '../../storage/storage-for';
import type { InputOptions } from '../input-options';
import type { InputFile } from '../scan/reader';
import { folderColumns, mayKeep, parseFolder } from './folder-columns';

export interface Listing {
  /** In name order. */
  files: InputFile[];
  /** What the paths name, or their globs match. */
  roots: string[];
  folderColumns: Column[];
}

const GLOB = /[*?[{]/;

/** Spark's rule, and the lock files and folder markers that Excel and Hadoop leave. */
export const isHidden = (name: string, folder: boolean) =>
  /^(\.|~\$)|_\$folder\$$/.test(name) || (name.startsWith('_') && !(folder && name.includes('=')));

const namesBelow = (folder: string, path: string) =>
  path
    .slice(folder.length)
    .split(isS3(path) ? '/' : sep)
    .filter(Boolean);

interface Found {
  /** The last folder that the path spells out. */
  base: string;
  files: FileInfo[];
  roots: string[];
}

async function matchGlob(
  glob: string,
  list: (folder: string, enter: (names: string[]) => boolean) => Promise<FileInfo[]>,
) {
  const { default: picomatch } = await import('picomatch');
  const storage = await storageFor(glob);
  let base = glob;
  while (GLOB.test(base) && parentPath(base) !== base) base = parentPath(base);
  // A folder that exists is no glob, whatever its name.
  for (const name of namesBelow(base, glob).slice(0, -1)) {
    if (GLOB.test(name) && !(await storage.children(base)).folders.includes(name)) break;
    base = joinPath(base, name);
  }
  const parts = namesBelow(base, glob).map((part) => part.replace(/[()|+]/g, '\\$&'));
  const compile = (pattern: string) => picomatch(pattern, { dot: true, nonegate: true, noextglob: true, posix: true });
  const matches = compile(parts.join('/'));
  const loose = parts.findIndex((part) => part.includes('**') || /\{[^}]*$/.test(part));
  const steps = parts.slice(0, loose < 0 ? undefined : loose).map(compile);
  const roots = new Set<string>();
  const all = await list(base, (names) => steps[names.length - 1]?.(names[names.length - 1]) ?? true);
  const files = all.filter((file) => {
    const names = namesBelow(base, file.path);
    const depth = names.findIndex((_, index) => matches(names.slice(0, index + 1).join('/')));
    return depth >= 0 && roots.add(joinPath(base, ...names.slice(0, depth + 1)));
  });
  // After `**`, a later run would read an output anywhere below.
  return { base, files, roots: loose < 0 ? [...roots] : [base] };
}

/** Finds the files that paths name. Folders that `partitions` rules out are not entered. */
export async function listFiles(paths: string[], partitions: InputOptions['partitions']): Promise<Listing> {
  const skipped: [string, string | null][] = [];

  async function list(folder: string, enter = (_names: string[]) => true): Promise<FileInfo[]> {
    const tables: string[] = [];
    const files = await (await storageFor(folder)).list(folder, (path) => {
      const names = namesBelow(folder, path);
      const name = names[names.length - 1];
      if (name === '_delta_log') tables.push(parentPath(path));
      if (isHidden(name, true) || !enter(names)) return false;
      const entry = parseFolder(name);
      if (!entry || mayKeep(entry, partitions)) return true;
      skipped.push(entry);
      return false;
    });
    for (const table of tables) deltaTables.add(table);
    return files.filter((file) => !isHidden(namesBelow(folder, file.path).pop() ?? '', false));
  }

  async function find(path: string): Promise<Found> {
    const file = await (await storageFor(path)).stat(path);
    if (file) return { base: parentPath(path), files: [file], roots: [path] };
    const files = await list(path);
    return files.length || !GLOB.test(path) ? { base: path, files, roots: [path] } : matchGlob(path, list);
  }

  const deltaTables = new Set<string>();
  const found: Found[] = [];
  for (const path of paths) {
    const before = skipped.length;
    found.push(await find(path));
    if (found[found.length - 1].files.length || skipped.length > before) continue;
    const problem = GLOB.test(path) ? 'matches no files' : 'does not exist, or holds no files';
    const hidden = 'Names that start with _ or . are not input.';
    throw new SpecError('no_input', `The input ${path} ${problem}. ${hidden}`, { at: ['input', 'path'] });
  }

  // Folders become columns from where the paths part ways.
  let top = found[0].base;
  while (parentPath(top) !== top && !found.every(({ base }) => isWithin(base, top))) top = parentPath(top);
  const files = new Map<string, InputFile>();
  const entries: [string, string | null][] = [];
  for (const { base, files: infos } of found) {
    for (const info of infos) {
      const names = namesBelow(isWithin(base, top) ? top : base, info.path).slice(0, -1);
      const own = names.map(parseFolder).filter((entry) => entry !== undefined);
      entries.push(...own);
      files.set(info.path, own.length ? { ...info, folders: Object.fromEntries(own) } : info);
    }
  }
  const sorted = [...files.values()].sort((a, b) => (a.path < b.path ? -1 : 1));
  const roots = found.flatMap(({ roots }) => roots);
  // Only with input.format is a table's own path listed, and then its files are what was asked for.
  const table = [...deltaTables].find(
    (table) => (paths.length > 1 || table !== paths[0]) && roots.some((root) => isWithin(table, root)),
  );
  if (table) {
    const message = `The input holds the Delta table ${table}, whose files include deleted rows. Make the table the only path.`;
    throw new SpecError('nested_table', message, { at: ['input', 'path'] });
  }
  return { files: sorted, roots, folderColumns: folderColumns([...entries, ...skipped]) };
}
