import readWorkbook from 'read-excel-file/node';
import { SpecError } from '../../errors';
import { suggestion } from '../../suggest';
import type { Chunks } from '../codecs/chunks';
import { UTF8 } from '../codecs/encoding';
import { peek, unpackedBytes } from '../codecs/unpacked-bytes';
import { corruptFile } from '../corrupt-file';
import { format as csvFormat, openCsv, quoteCell } from '../csv/csv-format';
import { cellsReader } from '../csv/csv-reader';
import type { FileOptions } from '../scan/reader';
import { HEAD_BYTES } from '../scan/text/decode-text';

const ROWS_PER_CHUNK = 1000;
/** A time of day is stored as a date before this. */
const FIRST_DAY = Date.UTC(1900, 0, 1);

/** A number as the workbook spells it, so that a long id keeps its digits. */
interface StoredNumber {
  digits: string;
}

function cellText(cell: unknown, decimal: string): string {
  if (cell === null || cell === undefined || cell === '') return '';
  if (typeof cell === 'string') return quoteCell(cell);
  if (typeof cell === 'boolean') return String(cell);
  if (cell instanceof Date) {
    // Days are stored as doubles, which miss the second by a little.
    const second = Math.round(cell.getTime() / 1000) * 1000;
    const time = new Date(Math.abs(second - cell.getTime()) <= 1 ? second : cell.getTime());
    const text = time.toJSON()?.replace(/(T00:00:00)?(\.000)?Z$/, '') ?? '';
    return time.getTime() < FIRST_DAY && time.getTime() >= FIRST_DAY - 2 * 864e5 ? time.toJSON().slice(11, 19) : text;
  }
  const { digits } = cell as StoredNumber;
  return quoteCell((/^-?\d+$/.test(digits) ? digits : String(Number(digits))).replace('.', decimal));
}

async function* asCsv(rows: unknown[][], decimal: string): Chunks {
  for (let start = 0; start < rows.length; start += ROWS_PER_CHUNK) {
    const lines = rows
      .slice(start, start + ROWS_PER_CHUNK)
      .map((row) => `${row.map((cell) => cellText(cell, decimal))}\n`);
    yield Buffer.from(lines.join(''));
  }
}

async function readSheet(path: string, wanted: FileOptions['sheet']) {
  const chunks = [];
  for await (const chunk of unpackedBytes(path)) chunks.push(chunk);
  const parseNumber = (digits: string): StoredNumber => ({ digits });
  const sheets = await readWorkbook(Buffer.concat(chunks), { trim: false, parseNumber }).catch(() => {
    throw corruptFile(path, 'it does not open as an xlsx workbook with no password');
  });
  const names = sheets.map(({ sheet }) => sheet);
  const listed = names.map((name) => `"${name}"`).join(', ');
  if (wanted === undefined) {
    const used = sheets.filter(({ data }) => data.length);
    // A cover sheet has a line or two of text.
    const first =
      used.find(({ data }) => data.filter((row) => row.filter((cell) => cell !== null).length > 1).length > 1) ??
      used[0];
    const warning = `Only the sheet "${first?.sheet}" of ${path} is read. Choose among ${listed} with input.sheet.`;
    return { rows: first?.data ?? [], warnings: used.length > 1 ? [warning] : [] };
  }
  const named = sheets.find(({ sheet }) => sheet.toLowerCase() === String(wanted).toLowerCase());
  const chosen = named ?? (typeof wanted === 'number' ? sheets[wanted - 1] : undefined);
  if (chosen) return { rows: chosen.data, warnings: [] };
  const message = `${path} has no sheet "${wanted}".${suggestion(String(wanted), names)} Its sheets are ${listed}.`;
  throw new SpecError('missing_sheet', message, { at: ['input', 'sheet'] });
}

/** A sheet is read as the CSV that it would be saved as, so titles, empty rows and types follow the same rules. */
export const xlsxReader = cellsReader({
  ...csvFormat,
  async open(path, options) {
    const { rows, warnings } = await readSheet(path, options.sheet);
    const text = await peek(asCsv(rows, options.decimal ?? '.'), HEAD_BYTES);
    const decoded = { ...text, direct: false, encoding: { name: UTF8 } };
    const opened = await openCsv(path, decoded, 'row', { ...options, separator: ',', quote: '"', escape: 'double' });
    return { ...opened, warnings: [...warnings, ...(opened.warnings ?? [])] };
  },
});
