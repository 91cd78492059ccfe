import { isUtf8 } from 'node:buffer';
import { SchemaError } from '../../errors';
import { peek } from '../codecs/unpacked-bytes';
import { isAmong, uniqueNames } from '../scan/column-names';
import type { FileOptions } from '../scan/reader';
import { countLines, MOST_ROW_BYTES } from '../scan/text/cut-blocks';
import { type DecodedText, decodeText, markLength } from '../scan/text/decode-text';
import type { Rewriter } from '../scan/text/rewriter';
import { asUtf8 } from '../scan/text/scan-block';
import type { BlockScan, Layout, OpenText, TextFormat } from '../scan/text/text-format';
import { type CellFacts, mergeFacts, noFacts } from './cell-facts';
import { findHeader } from './find-header';
import { isNumberOrDate, noteCell } from './note-cell';
import { type Dialect, RecordCutter, RecordReader } from './record-reader';

export interface CsvLayout extends Layout {
  dialect: Dialect;
  /** The header's cells, which may be empty or repeated. */
  names: string[];
}

export interface CsvTask extends Pick<FileOptions, 'null_values' | 'keep_empty_rows'> {
  /** The columns to learn about; absent for all. */
  wanted?: string[];
  /** Of those, the ones to go on learning about after they have shown text. */
  declared: string[];
}

export interface CsvFacts {
  columns: CellFacts[];
  /** The last row starts with a word such as "Total"; absent if there is no row. */
  endsInTotal?: boolean;
}

export type CsvFormat = TextFormat<CsvLayout, CsvTask, CsvFacts>;

/** After so many cells of text, a column is not looked at again in that block. */
const TEXTS_ENOUGH = 32;
/** For a header of very many columns, or first rows that are very long. */
const LONG_HEAD_BYTES = 16 << 20;

export async function openCsv(
  path: string,
  decoded: DecodedText,
  unit: Layout['unit'],
  options: FileOptions,
): Promise<OpenText<CsvLayout>> {
  const { direct, encoding } = decoded;
  const isShort = !decoded.complete && countLines(decoded.head) < 3 + (options.skip_rows ?? 0);
  const { head, complete, chunks, close } = isShort ? await peek(decoded.chunks, LONG_HEAD_BYTES) : decoded;
  const lines = complete ? Buffer.concat([head, Buffer.from('\n')]) : head.subarray(0, head.lastIndexOf(10) + 1);
  try {
    const { dialect, names, body, titleRows } = findHeader(path, lines, markLength(head), options);
    if (!names.length && !complete) {
      throw new SchemaError(
        'no_header',
        `No header was found at the start of ${path}. Check input.skip_rows and input.quote.`,
      );
    }
    const warnings = [];
    if (titleRows) {
      const taken = `The header of ${path} was found in row ${body.rows}, and what is above it is left out`;
      warnings.push(`${taken}. If that is wrong, set input.skip_rows.`);
    }
    if (options.header === undefined && names.length && names.filter(isNumberOrDate).length * 2 >= names.length) {
      warnings.push(`The header of ${path} looks like a row of values. If it is one, set input.header to false.`);
    }
    const layout = { unit, encoding, dialect, names };
    if (names.some((name) => name.includes('\ufffd'))) {
      const mended = await asUtf8(lines, layout);
      layout.names = findHeader(path, mended, markLength(head), options).names;
    }
    return {
      layout,
      chunks,
      direct,
      warnings,
      start: body.offset,
      line: 1 + (unit === 'row' ? body.rows : body.lines),
    };
  } catch (error) {
    await close();
    throw error;
  }
}

/** A cell as RFC 4180 quotes it. */
export const quoteCell = (text: string): string => `"${text.replaceAll('"', '""')}"`;

/** The record with `width` cells, each that holds anything in quotes. */
function regularRecord(reader: RecordReader, width: number, separator: string): string {
  const cells = Array.from({ length: width }, (_, cell) => {
    const text = cell < reader.count ? reader.text(cell) : '';
    return text || (cell < reader.count && reader.quoted[cell]) ? quoteCell(text) : '';
  });
  return `${cells.join(separator)}\n`;
}

function scan(block: Buffer, layout: CsvLayout, task: CsvTask, limit: number, output?: Rewriter): BlockScan<CsvFacts> {
  const { dialect, names, unit } = layout;
  const reader = new RecordReader(block, dialect);
  const facts = names.map(noFacts);
  const result: BlockScan<CsvFacts> = {
    facts: { columns: facts },
    rows: 0,
    lines: 0,
    rejected: [],
    clean: true,
    longest: 0,
  };
  const columns = uniqueNames(names);
  const learnt = columns.flatMap((name, cell) => (isAmong(name, task.wanted) ? [cell] : []));
  const declared = columns.map((name) => isAmong(name, task.declared));
  const nulls = task.null_values && new Set(task.null_values);
  // A row may leave out cells that the header does not name.
  const [width, named] = [names.length, names.findLastIndex(Boolean) + 1 || names.length];
  const separator = String.fromCharCode(dialect.separator);
  const wellEncoded = isUtf8(block);
  const secondName = width > 1 && names[1] ? Buffer.byteLength(names[1]) : -1;

  function fault(start: number, end: number): string | undefined {
    if (end - start > MOST_ROW_BYTES + 2) return 'too_large';
    if (reader.stray && reader.lineBreaks) return 'stray_quote';
    if (reader.count < named) return 'too_few_cells';
    if (reader.count > width && !reader.isBlankFrom(width)) return 'too_many_cells';
    if (!wellEncoded && !isUtf8(block.subarray(start, end))) return 'invalid_encoding';
    const mayBeHeader =
      reader.ends[1] - reader.starts[1] === secondName && block[reader.starts[1]] === names[1].charCodeAt(0);
    const isHeader = mayBeHeader && names.every((name, cell) => cell >= named || reader.text(cell).trim() === name);
    return isHeader ? 'repeated_header' : undefined;
  }

  let last = -1;
  for (let start = 0, end = 0; start < block.length && result.rows < limit; start = end) {
    end = reader.read(start);
    const line = result.lines;
    if (reader.unclosed) return { ...result, fault: { line, sign: 'a quote that never closes (see input.quote)' } };
    result.lines += unit === 'row' ? 1 : 1 + reader.lineBreaks;
    const blank = reader.isBlankFrom(0);
    const reason = blank ? undefined : fault(start, end);
    const regular = !blank && !reader.irregular && reader.count === width;
    if (reason || !regular) result.clean = false;
    if (blank && !task.keep_empty_rows) continue;
    // A lone quote may have swallowed whole rows, so each of its lines counts.
    const rows = reason === 'stray_quote' ? Math.min(result.lines - line, limit - result.rows) : 1;
    result.rows += rows;
    if (reason) {
      for (let row = 0; row < rows; row++) result.rejected.push({ line: line + row, reason });
      continue;
    }
    result.longest = Math.max(result.longest, end - start);
    last = start;
    for (const cell of learnt) {
      if (
        cell >= reader.count ||
        blank ||
        (facts[cell].texts > TEXTS_ENOUGH && !declared[cell]) ||
        nulls?.has(reader.text(cell))
      )
        continue;
      noteCell(facts[cell], block, reader.starts[cell], reader.ends[cell]);
    }
    if (!output) continue;
    if (output.origin !== undefined) output.add(`${output.origin + line}${separator}`);
    if (regular) output.keep(start, end);
    else output.add(blank ? `${separator.repeat(Math.max(0, width - 1))}\n` : regularRecord(reader, width, separator));
  }
  if (last >= 0)
    result.facts.endsInTotal =
      width > 1 && /^\W*(grand )?(totals?|sum)\W*?[,;\t|]/i.test(block.toString('latin1', last, last + 40));
  return result;
}

export const format: CsvFormat = {
  module: 'csv/csv-format',
  open: async (path, options) => openCsv(path, await decodeText(path, options), 'line', options),
  cutter: ({ dialect }) => new RecordCutter(dialect),
  scan,
  merge: (into, other) => ({
    columns: into.columns.map((facts, cell) => mergeFacts(facts, other.columns[cell])),
    endsInTotal: other.endsInTotal ?? into.endsInTotal,
  }),
};
