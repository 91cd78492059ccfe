import { SpecError } from '../../errors';
import { suggestion } from '../../suggest';
import type { Chunks } from '../codecs/chunks';
import { UTF8 } from '../codecs/encoding';
import { peek } from '../codecs/unpacked-bytes';
import { asCorrupt } from '../corrupt-file';
import { format as csvFormat, quoteCell } from '../csv/csv-format';
import { cellsReader } from '../csv/csv-reader';
import { openCsv } from '../csv/open-csv';
import type { FileOptions } from '../scan/reader';
import { HEAD_BYTES } from '../scan/text/decode-text';
import { fillMerged, groupsColumns } from './merged-cells';
import { readSheet, type Sheet } from './read-sheet';
import { openWorkbook } from './workbook';

const CHUNK_CHARACTERS = 256 << 10;

async function* asCsv({ rows }: Sheet, width: number, comment: string | undefined): Chunks {
  let text = '';
  for (const row of rows) {
    const isLeftOut = !row || (comment !== undefined && row[0]?.startsWith(comment));
    if (!isLeftOut) text += Array.from({ length: width }, (_, cell) => row[cell] && quoteCell(row[cell]));
    text += '\n';
    if (text.length < CHUNK_CHARACTERS) continue;
    yield Buffer.from(text);
    text = '';
  }
  yield Buffer.from(text);
}

async function chooseSheet(path: string, options: FileOptions): Promise<{ sheet: Sheet; warnings: string[] }> {
  const book = await openWorkbook(path, options.max_expansion);
  const read = (part: string) => readSheet(book, part, options.decimal ?? '.');
  const [wanted, names] = [options.sheet, book.sheets.map(({ name }) => name)];
  const listed = names.map((name) => `"${name}"`).join(', ');
  if (wanted !== undefined) {
    const named = book.sheets.find(({ name }) => name.toLowerCase() === String(wanted).toLowerCase());
    const chosen = named ?? (typeof wanted === 'number' ? book.sheets[wanted - 1] : undefined);
    if (chosen) return { sheet: await read(chosen.part), warnings: [] };
    const message = `${path} has no sheet "${wanted}".${suggestion(String(wanted), names)} Its sheets are ${listed}.`;
    throw new SpecError('missing_sheet', message, { at: ['input', 'sheet'] });
  }
  // A cover sheet has a line or two of text.
  const isTable = ({ rows }: Sheet) => rows.filter((row) => row.filter(Boolean).length > 1).length > 1;
  let [best, used] = [undefined as { name: string; sheet: Sheet } | undefined, 0];
  for (const { name, part } of book.sheets.toSorted((a, b) => Number(a.hidden) - Number(b.hidden))) {
    if (best && used > 1 && isTable(best.sheet)) break;
    const sheet = await read(part);
    if (!sheet.rows.length) continue;
    used++;
    if (!best || (!isTable(best.sheet) && isTable(sheet))) best = { name, sheet };
  }
  const warning = `Only the sheet "${best?.name}" of ${path} is read. Choose among ${listed} with input.sheet.`;
  return { sheet: best?.sheet ?? { rows: [], merges: [], unsaved: 0 }, warnings: used > 1 ? [warning] : [] };
}

async function openSheet(path: string, options: FileOptions) {
  const { sheet, warnings } = await chooseSheet(path, options);
  const width = sheet.rows.reduce((most, row) => Math.max(most, row.length), 0);
  async function open(more: FileOptions) {
    const text = await peek(asCsv(sheet, width, options.comment), HEAD_BYTES);
    const dialect = { separator: ',', quote: '"', escape: 'double', comment: undefined } as const;
    return openCsv(path, { ...text, direct: false, encoding: { name: UTF8 } }, 'row', {
      ...options,
      ...dialect,
      ...more,
    });
  }
  if (sheet.unsaved) {
    const cells = `${sheet.unsaved} ${sheet.unsaved > 1 ? 'cells' : 'cell'} of ${path}`;
    warnings.push(
      `The formula in ${cells} has no saved value, and is read as null. Open the workbook in a spreadsheet and save it.`,
    );
  }
  if (!sheet.merges.length || options.skip_rows !== undefined || options.header === false) {
    fillMerged(sheet, options.skip_rows ?? 0, width);
    return { opened: await open({}), warnings };
  }

  // The header is looked for first, since a merged title would look like one once it is filled in.
  const plain = await open({ header_rows: 1, join_headers: false });
  let names = Math.max(0, plain.line - 2);
  while (groupsColumns(sheet, names)) names++;
  const isGrouped = groupsColumns(sheet, names - 1);
  const first = isGrouped && options.join_headers ? Math.max(0, names + 1 - (options.header_rows ?? 2)) : names;
  if (isGrouped && options.join_headers === undefined) {
    const fix = 'To name the columns by both rows, set input.join_headers to true.';
    warnings.push(`${path} has merged cells above its header in row ${names + 1}, which are left out. ${fix}`);
  } else if (sheet.rows.slice(0, first).some(Boolean) && !isGrouped) {
    warnings.push(...(plain.warnings ?? []).filter((warning) => warning.includes('input.skip_rows')));
  }
  fillMerged(sheet, first, width);
  return { opened: await open({ skip_rows: first }), warnings };
}

/** A sheet is read as the CSV that it would be saved as, so titles, empty rows and types follow the same rules. */
export const xlsxReader = cellsReader({
  ...csvFormat,
  async open(path, options) {
    const { opened, warnings } = await openSheet(path, options).catch((error) => {
      throw asCorrupt(path, error, 'it does not open as an xlsx workbook');
    });
    return { ...opened, warnings: [...warnings, ...(opened.warnings ?? [])] };
  },
});
