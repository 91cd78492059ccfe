import { type Column, findColumn, foldName } from '../../columns';
import { SchemaError, SpecError } from '../../errors';
import type { InputOptions } from '../input-options';
import type { InputFile, Source } from '../scan/reader';
import { isDay } from './folder-columns';

const ORIGINS = [
  { option: 'file_column', type: 'VARCHAR', valueOf: (file: InputFile) => file.path },
  { option: 'date_column', type: 'DATE', valueOf: (file: InputFile, date?: string) => asDay(file.date ?? date) },
] as const;

/** `{date}` is any text that a folder's name may hold, such as 20260301. */
function asDay(date: string | undefined): string {
  const at = ['input', 'date_column'];
  if (date === undefined) {
    throw new SpecError('missing_date', 'input.date_column needs a date. Give --date, such as --date 2026-03-01.', {
      at,
    });
  }
  const day = /^(\d{4})[-_.]?(\d\d)[-_.]?(\d\d)(?!\d)/.exec(date)?.slice(1).join('-');
  if (day && isDay(day)) return day;
  throw new SpecError('invalid_option', `input.date_column needs a day such as 2026-03-01, but {date} is "${date}".`, {
    at,
  });
}

/** The columns that say where a row came from. */
export const originColumns = (options: InputOptions): Column[] =>
  ORIGINS.flatMap(({ option, type }) => (options[option] ? [{ name: options[option], type }] : []));

/** Adds those columns as if they were folders', since they too have one value for each file. */
export function withOrigins(source: Source, options: InputOptions, date: string | undefined): Source {
  const added = originColumns(options);
  if (!added.length) return source;
  const files = source.files.map((file) => {
    const folders = Object.entries(file.folders ?? {}).filter(([name]) => !findColumn(added, name));
    for (const { option, valueOf: value } of ORIGINS) {
      if (options[option]) folders.push([options[option], value(file, date)]);
    }
    return { ...file, folders: Object.fromEntries(folders) };
  });
  const kept = source.folderColumns.filter(({ name }) => !findColumn(added, name));
  return { ...source, files, folderColumns: [...kept, ...added] };
}

/** Such a column must not hide one that the files hold. */
export function refuseHiddenColumns(inFiles: Column[], options: InputOptions): void {
  const taken = new Set(inFiles.map(({ name }) => foldName(name)));
  for (const { option } of ORIGINS) {
    const name = options[option];
    if (name === undefined) continue;
    if (taken.has(foldName(name))) {
      const message = `input.${option} adds the column "${name}", but the input has one of that name. Choose another name.`;
      throw new SchemaError('duplicate_column', message, { at: ['input', option] });
    }
    taken.add(foldName(name));
  }
}
