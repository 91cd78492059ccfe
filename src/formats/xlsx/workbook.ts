import { posix } from 'node:path';
import { sum } from '../../sum';
import { joinChunks, oneChunk } from '../codecs/chunks';
import { limitExpansion } from '../codecs/expansion';
import { unpackedBytes } from '../codecs/unpacked-bytes';
import { openZip } from '../codecs/zip-archive';
import { unsupportedFile } from '../corrupt-file';
import { type Shown, shownAs } from './number-formats';
import { RichText, readXml, type XmlListener } from './xml-parts';

export interface Workbook {
  sheets: { name: string; part: string; hidden: boolean }[];
  strings: string[];
  /** By a cell's style. */
  formats: (Shown | undefined)[];
  read(part: string, listener: XmlListener): Promise<void>;
  /** The parts that one refers to. `kind` is the last word of a relationship's type. */
  related(part: string): Promise<{ id?: string; kind: string; part: string }[]>;
}

async function sharedStrings({ read }: Pick<Workbook, 'read'>, part: string | undefined): Promise<string[]> {
  const [strings, rich] = [[] as string[], new RichText()];
  if (!part) return strings;
  await read(part, {
    open: (name) => rich.open(name),
    close: (name, text) => (name === 'si' ? strings.push(rich.take()) : rich.close(name, text)),
  });
  return strings;
}

async function cellFormats({ read }: Pick<Workbook, 'read'>, part: string | undefined, from1904: boolean) {
  const [codes, ids] = [new Map<number, string | undefined>(), [] as number[]];
  let section = '';
  if (!part) return [];
  await read(part, {
    open(name, attribute) {
      if (['numFmts', 'cellXfs', 'cellStyleXfs', 'dxfs'].includes(name)) section = name;
      if (name === 'numFmt' && section === 'numFmts') codes.set(Number(attribute('numFmtId')), attribute('formatCode'));
      if (name === 'xf' && section === 'cellXfs') ids.push(Number(attribute('numFmtId')));
    },
  });
  return ids.map((id) => shownAs(id, codes.get(id), from1904));
}

export async function openWorkbook(path: string, mostExpansion: number | undefined): Promise<Workbook> {
  const bytes = await joinChunks(unpackedBytes(path, mostExpansion));
  if (bytes.toString('hex', 0, 4) === 'd0cf11e0') {
    throw unsupportedFile(path, 'is encrypted, or is an old .xls workbook. Save it as xlsx with no password');
  }
  const all = await openZip(path, bytes.length, ({ start, end }) => oneChunk(bytes.subarray(start, end)));
  limitExpansion(
    path,
    bytes.length,
    sum(all, ({ size }) => size),
    mostExpansion,
  );
  const entries = new Map(all.map((entry) => [entry.name.toLowerCase(), entry]));
  async function read(part: string, listener: XmlListener): Promise<void> {
    const entry = entries.get(part.toLowerCase());
    if (!entry) throw new RangeError('A part is missing.');
    await readXml(entry.bytes(), listener);
  }
  async function related(part: string) {
    const [folder, found] = [posix.dirname(part), [] as Awaited<ReturnType<Workbook['related']>>];
    const list = posix.join(folder, '_rels', `${posix.basename(part)}.rels`);
    if (!entries.has(list.toLowerCase())) return found;
    await read(list, {
      open(name, attribute) {
        if (name !== 'Relationship') return;
        const target = posix.resolve('/', folder, attribute('Target') ?? '').slice(1);
        found.push({ id: attribute('Id'), kind: posix.basename(attribute('Type') ?? ''), part: target });
      },
    });
    return found;
  }

  const main = (await related('')).find(({ kind }) => kind === 'officeDocument')?.part ?? 'xl/workbook.xml';
  const parts = await related(main);
  const sheets: Workbook['sheets'] = [];
  let from1904 = false;
  await read(main, {
    open(name, attribute) {
      if (name === 'workbookPr') from1904 ||= /^(1|true)$/.test(attribute('date1904') ?? '');
      const own = name === 'sheet' && parts.find(({ id }) => id === attribute('id'));
      if (own)
        sheets.push({
          name: attribute('name') ?? '',
          part: own.part,
          hidden: /hidden/i.test(attribute('state') ?? ''),
        });
    },
  });
  const partOf = (wanted: string) =>
    parts.find(({ kind, part }) => kind === wanted && entries.has(part.toLowerCase()))?.part;
  const strings = await sharedStrings({ read }, partOf('sharedStrings'));
  return { sheets, strings, formats: await cellFormats({ read }, partOf('styles'), from1904), read, related };
}
