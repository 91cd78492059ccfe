import { isUtf8 } from 'node:buffer';
import { foldName } from '../../columns';
import { splitRegular } from '../csv/split-cells';
import type { Reader } from '../scan/reader';
import { countLines, MOST_ROW_BYTES } from '../scan/text/cut-blocks';
import { decodeText, markLength } from '../scan/text/decode-text';
import type { Rewriter } from '../scan/text/rewriter';
import { stageText } from '../scan/text/stage-text';
import { surveyText } from '../scan/text/survey-text';
import { type BlockScan, type Layout, POSITION, type TextFormat, type TextPiece } from '../scan/text/text-format';
import { findStart, LAST_RESORT, nextRecord, type RecordStart, startTest, wholeRecords } from './log-records';

interface LinesLayout extends Layout {
  /** Absent where each line is a record. */
  starts?: RecordStart;
}

/** Writes each record as a quoted cell of CSV. */
function quoteLines(block: Buffer, { starts }: LinesLayout, limit: number, output?: Rewriter): BlockScan<null> {
  const scan: BlockScan<null> = { facts: null, rows: 0, lines: 0, rejected: [], clean: false, longest: 0 };
  const wellEncoded = isUtf8(block);
  let quote = block.indexOf(34);
  const isStart = starts === undefined ? undefined : startTest(starts);
  for (let start = 0, next = 0; start < block.length && scan.rows < limit; start = next, scan.rows++) {
    const second = block.indexOf(10, start) + 1;
    next = isStart ? nextRecord(block, second, isStart) : second;
    const line = scan.lines;
    scan.lines += next === second ? 1 : countLines(block.subarray(start, next));
    const end = next > start + 1 && block[next - 2] === 13 ? next - 2 : next - 1;
    if (end - start > MOST_ROW_BYTES) scan.rejected.push({ line, reason: 'too_large' });
    else if (output) {
      output.lines.push(line);
      output.add('"');
      let at = start;
      if (next > second || (!wellEncoded && !isUtf8(block.subarray(start, end)))) {
        // A log's line is worth keeping despite a damaged byte, which becomes U+FFFD.
        output.add(block.toString('utf8', start, end).replaceAll('\r\n', '\n').replaceAll('"', '""'));
        scan.longest = Math.max(scan.longest, 2 * (end - start));
        at = end;
      }
      if (quote >= 0 && quote < at) quote = block.indexOf(34, at);
      for (; quote >= 0 && quote < end; quote = block.indexOf(34, quote + 1)) {
        output.keep(at, quote + 1);
        at = quote;
      }
      output.keep(at, end);
      output.add('"\n');
      scan.longest = Math.max(scan.longest, end - start);
    }
  }
  return scan;
}

export const format: TextFormat<LinesLayout, null, null> = {
  module: 'lines/lines-reader',
  async open(path, options) {
    const { head, chunks, direct, encoding } = await decodeText(path, options);
    const start = markLength(head);
    const starts =
      options.multiline === true ? findStart(head.toString('latin1', start)) : options.multiline || undefined;
    const doubt = `The records of ${path} start in no usual way, so only indented lines and stack traces are joined. Set input.multiline to a pattern that each record starts with.`;
    const warnings = starts === LAST_RESORT && head.length ? [doubt] : [];
    return { layout: { unit: 'line', encoding, starts }, chunks, direct, start, line: 1, warnings };
  },
  regroup: (blocks, { starts }) => (starts === undefined ? blocks : wholeRecords(blocks, startTest(starts))),
  scan: (block, layout, _task, limit, output) => quoteLines(block, layout, limit, output),
  splitWritten: (block, _layout, _task, output) => splitRegular(block, 44, 1, [0], output),
  findRecord(window, { starts }) {
    const [first, lines] = [window.indexOf(10) + 1, window.subarray(0, window.lastIndexOf(10) + 1)];
    if (starts === undefined || !first) return first || -1;
    const start = nextRecord(lines, first, startTest(starts));
    return start < lines.length ? start : -1;
  },
  merge: () => null,
};

/** Reads a line a row, empty ones too, into the column `text`. */
export const linesReader: Reader<TextPiece<LinesLayout>> = {
  async survey(files, context) {
    // A pattern that cannot be used is refused before the run.
    if (typeof context.options.multiline === 'string') startTest(context.options.multiline);
    const surveyed = await surveyText(format, null, files, { ...context, typesKnown: true });
    return { columns: [{ name: 'text', type: 'VARCHAR' }], pieces: surveyed.flatMap((file) => file.pieces) };
  },

  async open({ pieces, options }, request) {
    const staged = await stageText(format, pieces, { ...request, options, cellsOf: () => 1, taskFor: () => null });
    return staged.map(({ cells, unit, rows, rejected, linesBefore }) => ({
      from: cells?.finish() as string,
      linesBefore,
      cell: ({ name }) => (foldName(name) === 'text' ? { sql: 'c0', type: 'VARCHAR' } : undefined),
      position: POSITION,
      unit,
      rows,
      rejected,
    }));
  },
};
