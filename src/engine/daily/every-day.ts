import { SpecError } from '../../errors';
import type { InputContext } from '../../formats/input';
import type { InputOptions } from '../../formats/input-options';
import { findSource } from '../../formats/read/find-source';
import { folderColumns } from '../../formats/read/folder-columns';
import type { Source } from '../../formats/scan/reader';
import { inParallel } from '../../storage/in-parallel';
import { joinPath, parentPath } from '../../storage/paths';
import { storageFor } from '../../storage/storage-for';

const DATE = '{date}';
const GLOB = /[*?[{]/;
/** Where a glob stands beside it, only its shape can tell where a date ends. */
const DAY = '\\d{4}[-_.]?\\d\\d[-_.]?\\d\\d';

const pathsOf = ({ path }: InputOptions) => [path ?? []].flat();
const lastName = (path: string) => path.slice(parentPath(path).length).replace(/^[/\\]/, '');

export const isDated = (input: InputOptions): boolean => pathsOf(input).some((path) => path.includes(DATE));

/** The folder or file that each path spells out, above any glob. */
export function basesOf(input: InputOptions): string[] {
  return pathsOf(input).map((path) => {
    while (GLOB.test(path) && parentPath(path) !== path) path = parentPath(path);
    return path;
  });
}

/** The folders that a path with no `{date}` stands for. */
async function foldersOf(path: string): Promise<string[]> {
  if (!GLOB.test(path) || parentPath(path) === path) return [path];
  const { default: picomatch } = await import('picomatch');
  const [name, found] = [lastName(path), [] as string[]];
  for (const parent of await foldersOf(parentPath(path))) {
    const { folders } = await (await storageFor(parent)).children(parent);
    const matching = folders.includes(name) ? [name] : folders.filter((folder) => picomatch.isMatch(folder, name));
    found.push(...matching.map((folder) => joinPath(parent, folder)));
  }
  return found;
}

/** What stands in the place of a path's first `{date}`. */
async function datesIn(path: string): Promise<string[]> {
  while (parentPath(path).includes(DATE)) path = parentPath(path);
  const [before, ...after] = lastName(path).split(DATE);
  const asPattern = (text: string) =>
    text.replace(/\[.*?\]|\{.*?\}|[^\w]/g, (sign) => (sign.length > 1 || /[*?]/.test(sign) ? '.*?' : `\\${sign}`));
  const date = GLOB.test(before + after.join('')) ? DAY : '[^_.].*?';
  const pattern = new RegExp(`^${asPattern(before)}(${date})${after.map(asPattern).join('\\1')}$`);
  const names = await inParallel(await foldersOf(parentPath(path)), async (parent) => {
    const { files, folders } = await (await storageFor(parent)).children(parent);
    return [...files, ...folders];
  });
  // A date has a digit, which "latest" or "tmp" beside the days has not.
  return names.flat().flatMap((name) => pattern.exec(name)?.[1].match(/.*\d.*/)?.[0] ?? []);
}

/** Every day's files, oldest first, each as a run for that day would find them. */
export async function everyDay(input: InputOptions, context: InputContext): Promise<Source> {
  const dated = pathsOf(input).filter((path) => path.includes(DATE));
  const dates = [...new Set((await Promise.all(dated.map(datesIn))).flat())].sort();
  const days = await inParallel(dates, async (date) => {
    const path = pathsOf(input).map((each) => each.replaceAll(DATE, () => date));
    const source = await findSource({ ...input, path }, context).catch((error) => {
      if (error.code !== 'no_input') throw error;
      context.warn(`Left out ${date}: ${error.message}`);
    });
    return source ? [{ ...source, files: source.files.map((file) => ({ ...file, date })) }] : [];
  });
  const sources = days.flat();
  const at = ['input', 'path'];
  if (sources.length === 0) throw new SpecError('no_input', `No day has files in ${dated[0]}.`, { at });
  const other = sources.find(({ format }, index) => index > 0 && (format !== sources[0].format || format === 'delta'));
  if (other) {
    const problem = other.format === 'delta' ? 'is a Delta table of its own' : `is not ${sources[0].format}`;
    const advice = 'Delete the output, and backfill the days instead.';
    throw new SpecError('unknown_format', `One run cannot read every day: ${other.roots[0]} ${problem}. ${advice}`, {
      at,
    });
  }
  // A file that several days name is read with the first.
  const files = [
    ...new Map(
      sources
        .flatMap(({ files }) => files)
        .toReversed()
        .map((file) => [file.path, file]),
    ).values(),
  ];
  return {
    ...sources[0],
    files: files.sort((a, b) => ((a.date === b.date ? a.path < b.path : a.date < b.date) ? -1 : 1)),
    roots: sources.flatMap(({ roots }) => roots),
    folderColumns:
      sources.length > 1
        ? folderColumns(files.flatMap(({ folders }) => Object.entries(folders ?? {})))
        : sources[0].folderColumns,
  };
}
