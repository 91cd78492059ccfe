import type { Column } from '../../columns';
import { SpecError } from '../../errors';
import type { InputContext } from '../input';
import type { InputFormat, InputOptions } from '../input-options';
import { chooseFormat } from './choose-format';
import { keepFolders } from './folder-columns';
import { hasColumn } from './input-columns';
import { listFiles } from './list-files';
import type { InputFile, Reader } from './reader';
import { readerFor } from './readers';

/** The files of an input, less those that `input.partitions` rules out. */
export interface Source extends Pick<Reader, 'survey'> {
  format: InputFormat;
  files: InputFile[];
  roots: string[];
  folderColumns: Column[];
  hasDeletedRows: boolean;
}

function prune(files: InputFile[], columns: Column[], partitions: InputOptions['partitions'] = {}): InputFile[] {
  const filters = Object.entries(partitions).filter(([name]) => hasColumn(columns, name));
  return filters.reduce((kept, [name, values]) => keepFolders(kept, name, values), files);
}

export async function findSource(options: InputOptions, context: InputContext): Promise<Source> {
  const paths = [options.path ?? []].flat();
  if (!paths.length) throw new SpecError('no_input', 'There is no input. Set input.path, or pass --input.');
  if (options.format === 'delta') throw new SpecError('unknown_format', 'Delta tables cannot be read yet.');
  const { roots, folderColumns, files: listed } = await listFiles(paths, options.partitions);
  const kept = prune(listed, folderColumns, options.partitions);
  if (!kept.length) {
    const message = `No folder of ${paths[0]} has the values that input.partitions asks for.`;
    throw new SpecError('no_input', message, { at: ['input', 'partitions'] });
  }
  const { format, files } = await chooseFormat(kept, options.format, context.warn);
  return { format, files, roots, folderColumns, hasDeletedRows: false, survey: (await readerFor(format)).survey };
}
