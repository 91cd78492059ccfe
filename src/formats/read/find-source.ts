import type { Column } from '../../columns';
import { SpecError } from '../../errors';
import { joinPath } from '../../storage/paths';
import { storageFor } from '../../storage/storage-for';
import type { InputContext } from '../input';
import type { InputOptions } from '../input-options';
import { hasColumn } from '../scan/input-columns';
import type { InputFile, Source } from '../scan/reader';
import { keepFolders } from './folder-columns';
import { listFiles } from './list-files';
import { fileSource } from './zip-members';

export function prune(files: InputFile[], columns: Column[], partitions: InputOptions['partitions'] = {}): InputFile[] {
  const filters = Object.entries(partitions).filter(([name]) => hasColumn(columns, name));
  return filters.reduce((kept, [name, values]) => keepFolders(kept, name, values), files);
}

/** A marker such as `READY` or `{date}.done` is no input, though its name does not hide it. */
function withoutMarker(files: InputFile[], marker: string | undefined): InputFile[] {
  if (marker === undefined) return files;
  const name = marker.split('{date}').map((part) => part.replace(/[^\w]/g, '\\$&'));
  const isMarker = new RegExp(`[\\\\/]${name.join('[\\d-]+')}$`);
  const rest = files.filter(({ path }) => !isMarker.test(path));
  if (rest.length > 0 || files.length === 0) return rest;
  throw new SpecError('no_input', `The input holds only its marker, ${files[0].path}.`, { at: ['input', 'path'] });
}

/** Looks before it loads Delta's code, which most runs do not need. */
async function hasDeltaLog(path: string): Promise<boolean> {
  const { files } = await (await storageFor(path)).children(joinPath(path, '_delta_log'));
  return files.length > 0 && (await import('../delta/delta-input')).isDeltaTable(path);
}

export async function findSource(options: InputOptions, context: InputContext): Promise<Source> {
  const paths = [options.path ?? []].flat();
  if (!paths.length) throw new SpecError('no_input', 'There is no input. Set input.path, or pass --input.');
  if (options.format === 'delta' || (options.format === 'auto' && (await hasDeltaLog(paths[0])))) {
    if (paths.length > 1) {
      const message = `The Delta table ${paths[0]} must be the only path of its input.`;
      throw new SpecError('nested_table', message, { at: ['input', 'path'] });
    }
    const table = await (await import('../delta/delta-reader')).deltaSource(paths[0], options.version, context);
    return { ...table, files: prune(table.files, table.folderColumns, options.partitions) };
  }
  if (options.version !== undefined) {
    const message = `input.version is for Delta tables, and ${paths[0]} is not read as one.`;
    throw new SpecError('not_a_delta_table', message, { at: ['input', 'version'] });
  }
  const { roots, folderColumns, files: listed } = await listFiles(paths, options.partitions);
  const kept = prune(withoutMarker(listed, options.wait_for), folderColumns, options.partitions);
  if (!kept.length) {
    const message = `No folder of ${paths[0]} has the values that input.partitions asks for.`;
    throw new SpecError('no_input', message, { at: ['input', 'partitions'] });
  }
  return { ...(await fileSource(kept, options, context.warn)), roots, folderColumns, countsKnown: true };
}
