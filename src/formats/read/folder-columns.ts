import { type Column, findColumn, foldName } from '../../columns';
import { HIVE_NULL, parseHiveFolder } from '../hive-path';
import type { InputOptions } from '../input-options';
import type { FolderValues, InputFile, KeptValue } from '../scan/reader';

/** The key and value in a folder's name, if it is `key=value`. */
export function parseFolder(name: string): [string, string | null] | undefined {
  const folder = parseHiveFolder(name);
  return folder && [folder.column, folder.value];
}

const isExactly = (value: string | null, kept: KeptValue) =>
  value === null ? kept === null || kept === HIVE_NULL : kept !== null && value === String(kept);

/** YAML reads `01` as the number 1, so a number also finds the folders that spell it another way. */
const isAlike = (value: string | null, kept: KeptValue) =>
  isExactly(value, kept) ||
  (typeof kept === 'number' && /^-?[\d.]+$/.test(value ?? '') && Number(value) === kept) ||
  (typeof kept === 'boolean' && value?.toLowerCase() === String(kept));

/** Whether `input.partitions` could keep a folder. */
export function mayKeep([key, value]: [string, string | null], partitions: InputOptions['partitions'] = {}): boolean {
  return Object.entries(partitions).every(
    ([name, values]) => foldName(name) !== foldName(key) || values.some((kept) => isAlike(value, kept)),
  );
}

export function folderValue(folders: FolderValues | undefined, name: string): string | null | undefined {
  const entries = Object.entries(folders ?? {}).map(([name, value]) => ({ name, value }));
  return findColumn(entries, name)?.value;
}

/** The files whose folder for this column has one of the values. Where `7` is there, the number 7 does not find `007`. */
export function keepFolders<F extends InputFile>(files: F[], column: string, values: KeptValue[]): F[] {
  const own = files.map((file) => folderValue(file.folders, column) ?? null);
  const distinct = [...new Set(own)];
  const chosen = new Set(
    values.flatMap((kept) => {
      const exact = distinct.filter((value) => isExactly(value, kept));
      return exact.length ? exact : distinct.filter((value) => isAlike(value, kept));
    }),
  );
  return files.filter((_, index) => chosen.has(own[index]));
}

const isWhole = (text: string, bits: number) =>
  /^(0|-?[1-9]\d*)$/.test(text) && BigInt.asIntN(bits, BigInt(text)) === BigInt(text);
export const isDay = (text: string) => /^\d{4}-\d\d-\d\d$/.test(text) && new Date(text).toJSON()?.startsWith(text);

/** A type is taken only if it would spell every value again as the folder does, so that `007` and `1.10` stay text. */
const FOLDER_TYPES: [string, (text: string) => boolean][] = [
  ['INTEGER', (text) => isWhole(text, 32)],
  ['BIGINT', (text) => isWhole(text, 64)],
  ['DOUBLE', (text) => /^-?\d+\.\d+$/.test(text) && String(Number(text)) === text.replace(/\.0$/, '')],
  ['BOOLEAN', (text) => text === 'true' || text === 'false'],
  ['DATE', isDay],
  [
    'TIMESTAMP',
    (text) => isDay(text.slice(0, 10)) && /^ ([01]\d|2[0-3])(:[0-5]\d){2}(\.\d{1,6})?$/.test(text.slice(10)),
  ],
];

/** A column for each key, typed by all its values. */
export function folderColumns(folders: Iterable<[string, string | null]>): Column[] {
  const keys = new Map<string, { name: string; values: Set<string> }>();
  for (const [name, value] of folders) {
    const key = keys.get(foldName(name)) ?? { name, values: new Set() };
    keys.set(foldName(name), key);
    if (value !== null) key.values.add(value);
  }
  return [...keys.values()].map(({ name, values }) => {
    const fitting = FOLDER_TYPES.find(([, fits]) => values.size && [...values].every(fits));
    return { name, type: fitting?.[0] ?? 'VARCHAR' };
  });
}

/** Gives folder columns the types that they had in earlier runs, where their values fit. */
export function withKnownTypes(columns: Column[], files: InputFile[], known: Column[]): Column[] {
  return columns.map((column) => {
    const type = findColumn(known, column.name)?.type ?? column.type;
    if (type === column.type) return column;
    const tests = FOLDER_TYPES.filter(([name]) => name === type || (name === 'INTEGER' && type === 'DOUBLE'));
    const values = new Set(files.flatMap((file) => folderValue(file.folders, column.name) ?? []));
    const fit = type === 'VARCHAR' || [...values].every((value) => tests.some(([, fits]) => fits(value)));
    return fit ? { ...column, type } : column;
  });
}
