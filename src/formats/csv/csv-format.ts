import { isUtf8 } from 'node:buffer';
import { MOST_ROW_BYTES } from '../scan/text/cut-blocks';
import { decodeData } from '../scan/text/decode-text';
import type { Rewriter } from '../scan/text/rewriter';
import type { BlockScan, TextFormat } from '../scan/text/text-format';
import { mergeFacts, noFacts } from './cell-facts';
import { fieldNames } from './comment-lines';
import { type CsvFacts, type CsvTask, cellsToLearn, TEXTS_ENOUGH } from './csv-facts';
import { withoutFooter } from './footer';
import { noteCell } from './note-cell';
import { type CsvLayout, openCsv } from './open-csv';
import { quoteSigns } from './quote-doubts';
import { findRecord, recordCutter } from './record-cutter';
import { RecordReader } from './record-reader';
import { scanPlain, splitRegular } from './split-cells';

export type CsvFormat = TextFormat<CsvLayout, CsvTask, CsvFacts>;

const UNCLOSED =
  'a quote that never closes. The file is cut off, or its cells are not quoted and input.quote must be none';
const OTHER_FIELDS = 'a #Fields line with other columns than the first. Split the file there';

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
    facts: { columns: facts, signs: 0 },
    rows: 0,
    lines: 0,
    rejected: [],
    clean: true,
    longest: 0,
  };
  const { learnt, declared } = cellsToLearn(task, names);
  const nulls = task.null_values && new Set(task.null_values);
  // A row may leave out cells that the header does not name.
  const [width, named] = [names.length, names.findLastIndex(Boolean) + 1 || names.length];
  const separator = String.fromCharCode(dialect.separator);
  const wellEncoded = isUtf8(block);
  const secondName = width > 1 && names[1] ? Buffer.byteLength(names[1]) : -1;

  function fault(start: number, end: number): string | undefined {
    if (end - start > MOST_ROW_BYTES + 2) return 'too_large';
    if (reader.stray && reader.lineBreaks) return 'stray_quote';
    if (reader.count < named && !task.pad_rows) return 'too_few_cells';
    if (reader.count > width && !reader.isBlankFrom(width)) return 'too_many_cells';
    if (!wellEncoded && !isUtf8(block.subarray(start, end))) return 'invalid_encoding';
    const mayBeHeader =
      reader.count >= named &&
      reader.ends[1] - reader.starts[1] === secondName &&
      block[reader.starts[1]] === names[1].charCodeAt(0);
    const isHeader = mayBeHeader && names.every((name, cell) => cell >= named || reader.text(cell).trim() === name);
    return isHeader ? 'repeated_header' : undefined;
  }

  let backslash = unit === 'line' ? block.indexOf(92) : -1;
  for (let start = 0, end = 0; start < block.length && result.rows < limit; start = end) {
    end = reader.read(start);
    const line = result.lines;
    if (reader.unclosed) return { ...result, fault: { line, problem: UNCLOSED } };
    result.lines += unit === 'row' ? 1 : 1 + reader.lineBreaks;
    if (reader.comment) {
      const others = fieldNames(block.toString('utf8', start, end))?.some((name, cell) => name !== names[cell]);
      if (others) return { ...result, fault: { line, problem: OTHER_FIELDS } };
      result.clean = false;
      continue;
    }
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
    if (backslash >= 0 && backslash < start) backslash = block.indexOf(92, start);
    if ((backslash >= 0 && backslash < end) || (reader.lineBreaks && dialect.separator !== 44)) {
      result.facts.signs |= quoteSigns(reader, start, end, dialect, width);
    }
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
    output.lines.push(line);
    if (regular) output.keep(start, end);
    else output.add(blank ? `${separator.repeat(Math.max(0, width - 1))}\n` : regularRecord(reader, width, separator));
  }
  return result;
}

export const format: CsvFormat = {
  module: 'csv/csv-format',
  open: async (path, options) => openCsv(path, await decodeData(path, options), 'line', options),
  cutter: ({ dialect }) => recordCutter(dialect),
  trim: withoutFooter,
  findRecord: (window, { dialect }) => findRecord(window, dialect),
  scan,
  scanPlain,
  splitWritten: (block, { dialect, names }, { picked = [] }, output) =>
    splitRegular(block, dialect.separator, names.length, picked, output),
  merge: (into, other) => ({
    columns: into.columns.map((facts, cell) => mergeFacts(facts, other.columns[cell])),
    signs: into.signs | other.signs,
  }),
};
