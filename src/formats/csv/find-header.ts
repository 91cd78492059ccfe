import { SchemaError } from '../../errors';
import type { FileOptions } from '../scan/reader';
import { isNumberOrDate } from './note-cell';
import { type Dialect, RecordReader } from './record-reader';

const SAMPLE_ROWS = 200;
/** A wider row counts as several of those. */
const WIDE_ROW = 2000;
const MOST_TITLE_ROWS = 20;

interface Row {
  /** Trimmed. */
  cells: string[];
  /** The cells up to the last that is not empty. */
  width: number;
  filled: number;
  stray: boolean;
  /** The offsets and line feeds before the row, and after it. */
  start: Place;
  end: Place;
}

export interface Place {
  offset: number;
  lines: number;
  rows: number;
}

function sampleRows(head: Buffer, from: Place, dialect: Dialect, skipped: number): Row[] {
  const reader = new RecordReader(head, dialect);
  const rows: Row[] = [];
  let left = skipped + SAMPLE_ROWS;
  for (let start = from; start.offset < head.length && left > 0; ) {
    const offset = reader.read(start.offset);
    if (reader.unclosed) break;
    const end = { offset, lines: start.lines + reader.lineBreaks + 1, rows: start.rows + 1 };
    const cells = Array.from({ length: reader.count }, (_, cell) => reader.text(cell).trim());
    const [width, filled] = [cells.findLastIndex(Boolean) + 1, cells.filter(Boolean).length];
    rows.push({ cells, width, filled, stray: reader.stray, start, end });
    if (!reader.comment) left -= left > SAMPLE_ROWS ? 1 : Math.min(6, Math.ceil(cells.length / WIDE_ROW));
    start = end;
  }
  return rows.slice(skipped);
}

type Extent = Pick<Row, 'cells' | 'width'>;
const fits = (row: Row, header: Extent) => row.cells.length >= header.width && row.width <= header.cells.length;
const agreement = (rows: Row[], header: Extent) =>
  rows.length ? rows.filter((row) => fits(row, header) && !row.stray).length / rows.length : 1;

/** Whether the rows above `rows[at]` are a title or notes, and it is the header. `rows` has no empty ones. */
function followsTitle(rows: Row[], at: number): boolean {
  const [above, header, below] = [rows.slice(0, at), rows[at], rows.slice(at + 1)];
  const isNote = (row: Row) => row.filled === 1 || row.cells[0].startsWith('#');
  const isPhrase = (row: Row) => /[\s#:]/.test(row.cells[0]) || row.cells.length > 1;
  const afterGap = above[at - 1].end.rows < header.start.rows;
  const named = header.cells.map((cell) => cell !== '' && !isNumberOrDate(cell));
  if (!named[header.cells.findIndex(Boolean)] || agreement(below, header) < 0.5) return false;
  const headsValues =
    below.length > 0 &&
    named.some((name, cell) => name && below.slice(0, 5).every((row) => isNumberOrDate(row.cells[cell] ?? '')));
  if (header.filled === 1) {
    const isOneColumn = below.every((row) => row.width <= header.width) && above.every(isNote);
    return (
      isOneColumn && afterGap && at === 1 && (headsValues || (isPhrase(above[0]) && /^\w+$/.test(header.cells[0])))
    );
  }
  if (!above.every((row) => isNote(row) || row.width < header.width)) return false;
  if (afterGap) return true;
  const allNamed = named.filter(Boolean).length === header.filled;
  return allNamed && (headsValues || above.every((row) => isNote(row) && isPhrase(row)));
}

export interface Header {
  dialect: Dialect;
  /** As written, less outer spaces; empty where there is no header. */
  names: string[];
  /** Where the rows begin. */
  body: Place;
  /** Rows with text that were taken for a title. */
  titleRows: number;
  /** The share of sampled rows that fit. */
  agreement: number;
  hasBody: boolean;
  /** The trimmed cells of the first rows below it. */
  sample: string[][];
}

/** Names each column by the cells above it. In a text file, a merged cell was saved as its value and then empty cells. */
function joinedNames(rows: Row[]): string[] {
  const names = Array.from({ length: Math.max(...rows.map((row) => row.cells.length)) }, (): string[] => []);
  for (const [index, { cells }] of rows.entries()) {
    const below = rows[index + 1]?.cells ?? [];
    let group = '';
    for (const [cell, parts] of names.entries()) {
      group = cells[cell] || (below[cell] && below[cell - 1] ? group : '');
      if (group && parts.at(-1) !== group) parts.push(group);
    }
  }
  return names.map((parts) => parts.join(' '));
}

function headerUnder(dialect: Dialect, head: Buffer, from: Place, options: FileOptions): Header {
  const all = sampleRows(head, from, dialect, options.skip_rows ?? 0);
  const rows = all.filter((row) => row.filled);
  const height = options.header === false ? 1 : (options.header_rows ?? (options.join_headers ? 2 : 1));
  const guessing = options.skip_rows === undefined && options.header !== false;
  const candidates = guessing ? rows.slice(0, MOST_TITLE_ROWS + 1) : [];
  const titled = candidates.findIndex((_, index) => index > 0 && followsTitle(rows, index));
  // The rows that group the columns have gaps, as a title does.
  const isGrouping = (row: Row, index: number) =>
    index < titled && rows[titled].start.rows - row.start.rows < height && (row.filled > 1 || !row.cells[0]);
  const grouping = options.join_headers ? rows.findIndex(isGrouping) : -1;
  const at = grouping >= 0 ? grouping : Math.max(0, titled);
  const header = rows[at];
  if (!header) {
    // With nothing to go by, the scanner still has to meet a quote that never closes.
    const body = options.skip_rows ? { ...from, offset: head.length } : from;
    return { dialect, names: [], body, titleRows: 0, agreement: 0, hasBody: false, sample: [] };
  }
  const taken = all.filter((row) => row.start.rows >= header.start.rows && row.cells.length).slice(0, height);
  const { end } = taken[taken.length - 1];
  const below = rows.filter((row) => row.start.rows >= end.rows);
  const names = options.join_headers ? joinedNames(taken) : header.cells;
  const hasBody = !below.length || below.some((row) => row.cells.length > 1);
  const found = {
    dialect,
    titleRows: at,
    agreement: agreement(below, { cells: names, width: names.findLastIndex(Boolean) + 1 }),
    hasBody,
    sample: below.map((row) => row.cells),
  };
  return options.header === false
    ? { ...found, names: header.cells.map(() => ''), body: header.start }
    : { ...found, names, body: end };
}

/** The best of the ways to read a file with one separator. A plain way wins unless another fits more rows. */
function headerWith(separator: string, head: Buffer, from: Place, options: FileOptions): Header {
  const quote = options.quote === 'none' ? -1 : (options.quote ?? '"').charCodeAt(0);
  const plain = {
    separator: separator.charCodeAt(0),
    quote,
    backslash: options.escape === 'backslash',
    padded: false,
    comment: options.comment,
  };
  let best = headerUnder(plain, head, from, options);
  const headerLine = head.toString('latin1', from.offset, best.body.offset).trimEnd().split('\n').pop() ?? '';
  const gaps = headerLine.split(separator).slice(1);
  if (separator !== ' ' && options.header !== false && gaps.length && gaps.every((rest) => rest.startsWith(' '))) {
    best = headerUnder({ ...plain, padded: true }, head, from, options);
  }
  if (options.escape || !head.includes('\\"')) return best;
  const escaped = headerUnder({ ...best.dialect, backslash: true }, head, from, options);
  return escaped.agreement > best.agreement || escaped.body.offset > best.body.offset ? escaped : best;
}

/** Finds the dialect and the header from the whole lines at a file's start. */
export function findHeader(
  path: string,
  head: Buffer,
  start: Pick<Place, 'offset' | 'lines'>,
  options: FileOptions,
): Header {
  // Excel's hint.
  const hint = /^"?sep=([^\r\n])"?\r?\n/i.exec(head.toString('latin1', start.offset, start.offset + 10));
  const lines = start.lines + (hint ? 1 : 0);
  const from = { offset: start.offset + (hint?.[0].length ?? 0), lines, rows: lines };
  const stated = options.separator ?? hint?.[1];
  if (stated) return headerWith(stated, head, from, options);
  const usual = /\.(tsv|tab)(\.\w+)?$/i.test(path) ? '\t' : ',';
  const fallback = headerWith(usual, head, from, options);
  if (usual === '\t' && fallback.names.length > 1) return fallback;
  const others = [',', ';', '\t', '|']
    .filter((separator) => separator !== usual && head.includes(separator))
    .map((separator) => headerWith(separator, head, from, options))
    .filter((header) => header.hasBody);
  const compare = (a: Header, b: Header) =>
    b.agreement - a.agreement || a.titleRows - b.titleRows || b.names.length - a.names.length;
  const [best, second] = [fallback, ...others].filter((header) => header.names.length > 1).sort(compare);
  if (second && !compare(best, second)) {
    const [a, b] = [best, second].map(({ dialect }) => JSON.stringify(String.fromCharCode(dialect.separator)));
    throw new SchemaError(
      'ambiguous_separator',
      `The cells of ${path} may be separated by ${a} or by ${b}. Set input.separator.`,
    );
  }
  if (best) return best;
  // One column of numbers with decimal commas has no separator in it.
  const body = head.toString('latin1', fallback.body.offset);
  return body.includes(',') && !/[^-\d,\r\n]|,\d*,/.test(body) ? headerWith(';', head, from, options) : fallback;
}
