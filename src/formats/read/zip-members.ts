import { SpecError } from '../../errors';
import { inParallel } from '../../storage/in-parallel';
import { sum } from '../../sum';
import { plainPath } from '../codecs/codec-table';
import { limitExpansion } from '../codecs/expansion';
import { entriesOf, isZip, memberPath } from '../codecs/stored-bytes';
import type { InputOptions } from '../input-options';
import type { InputFile, Source } from '../scan/reader';
import { chooseFormat } from './choose-format';
import { isHidden } from './list-files';
import { readerFor } from './readers';

type Warn = (message: string) => void;

async function membersOf(archive: InputFile, options: InputOptions, warn: Warn): Promise<InputFile[]> {
  const entries = [...(await entriesOf(archive)).values()];
  limitExpansion(
    archive.path,
    archive.size,
    sum(entries, ({ size }) => size),
    options.max_expansion,
  );
  const shown = entries.filter(
    ({ name }) => !name.split('/').some((part, at, all) => isHidden(part, at < all.length - 1)),
  );
  const nested = shown.find(({ name }) => /\.(zip|tar|tgz|7z|rar)$/i.test(plainPath(name)));
  if (nested) {
    const { refusedArchive } = await import('../codecs/zip-archive');
    throw refusedArchive(
      archive.path,
      `has another archive nested in it, ${JSON.stringify(nested.name)}. Extract it first`,
    );
  }
  if (!shown.length) warn(`The archive ${archive.path} holds no data files.`);
  if (shown.some(({ name }) => /=[^/]*\//.test(name))) {
    warn(`The key=value folders inside ${archive.path} do not become columns. Extract it, or see input.file_column.`);
  }
  return shown
    .map(({ name, size }) => ({ ...archive, path: memberPath(archive.path, name), size }))
    .sort((a, b) => (a.path < b.path ? -1 : 1));
}

async function expand(files: InputFile[], options: InputOptions, warn: Warn): Promise<InputFile[]> {
  return (await inParallel(files, async (file) => (isZip(file.path) ? membersOf(file, options, warn) : file))).flat();
}

/**
 * The format of listed files, and how to survey them. A zip archive stays one file of the input, and is opened only
 * when it is read, or when no other file shows the format.
 */
export async function fileSource(
  listed: InputFile[],
  options: InputOptions,
  warn: Warn,
): Promise<Pick<Source, 'format' | 'files' | 'survey'>> {
  const stated = options.format as Exclude<InputOptions['format'], 'delta'>;
  const [archives, plain] = [listed.filter(({ path }) => isZip(path)), listed.filter(({ path }) => !isZip(path))];
  if (!archives.length) {
    const { format, files } = await chooseFormat(listed, stated, warn);
    return { format, files, survey: (await readerFor(format)).survey };
  }
  const shown = [...plain];
  for (const archive of archives)
    if (shown.length === plain.length) shown.push(...(await membersOf(archive, options, warn)));
  if (!shown.length)
    throw new SpecError('no_input', `The archive ${archives[0].path} holds no data files.`, { at: ['input', 'path'] });
  const { format, files } = await chooseFormat(shown, stated, warn);
  const [kept, reader] = [new Set([...files, ...archives]), await readerFor(format)];
  const example = files[0];
  return {
    format,
    files: listed.filter((file) => kept.has(file)),
    async survey(chosen, context) {
      // With a file of the format beside them, members of another are refused or left out as any file is.
      const all = await chooseFormat(
        [{ ...example }, ...(await expand(chosen, options, context.warn))],
        stated,
        context.warn,
      );
      return reader.survey(all.files.slice(1), context);
    },
  };
}
