import { isUtf8 } from 'node:buffer';
import { type CellExports, CellKernel, type SplitBatch } from '../scan/text/cell-kernel';
import { MOST_ROW_BYTES } from '../scan/text/cut-blocks';
import type { BlockScan, CellOutput } from '../scan/text/text-format';
import { type CellFacts, noFacts } from './cell-facts';
import { type CsvFacts, type CsvTask, cellsToLearn, TEXTS_ENOUGH } from './csv-facts';
import { noteCell } from './note-cell';
import type { CsvLayout } from './open-csv';
import { quoteSigns } from './quote-doubts';
import { type Dialect, RecordReader } from './record-reader';

interface CsvExports extends CellExports {
  configure(separator: number, width: number, secondName: number, secondLength: number, comment: number): void;
  startColumn(): void;
  nextNovel(spans: number, stride: number, row: number, rows: number): number;
  valuesPassed(): number;
}

const [QUOTE, COMMA, BACKSLASH] = [34, 44, 92];

let kept: CellKernel<CsvExports> | undefined;

function load(block: Buffer, separator: number, width: number, secondName = '', comment = '') {
  kept ??= new CellKernel<CsvExports>('csv');
  kept.load(block, Buffer.byteLength(secondName), width);
  const length = kept.bytes.write(secondName, kept.own) || -1;
  kept.exports.configure(separator, width, kept.own, length, comment ? comment.charCodeAt(0) : -1);
  return kept;
}

/** Splits rows that a scanner has written as RFC 4180 has them. */
export function splitRegular(
  block: Buffer,
  separator: number,
  width: number,
  picked: number[],
  output: CellOutput,
): void {
  if (block.length && !load(block, separator, width).split(picked, output))
    throw new RangeError('A row is not regular.');
}

/** Whether a block means the same under this dialect as under RFC 4180. */
function isStandard(block: Buffer, { quote, backslash, padded }: Dialect): boolean {
  if (padded || (backslash && (quote < 0 || block.includes(BACKSLASH)))) return false;
  return quote === QUOTE || !(block.includes(QUOTE) || (quote >= 0 && block.includes(quote)));
}

/** The kernel passes over cells that are like an earlier one, and `noteCell` judges the others. */
function learn(
  kernel: CellKernel<CsvExports>,
  spans: number,
  stride: number,
  rows: number,
  facts: CellFacts,
  most: number,
  nulls?: string[],
) {
  const { bytes, exports } = kernel;
  for (let row = 0; row < rows && facts.texts <= most; row++) {
    row = exports.nextNovel(spans, stride, row, rows);
    facts.values += exports.valuesPassed();
    if (row === rows) break;
    const [start, end] = [bytes.readUInt32LE(spans + row * stride), bytes.readUInt32LE(spans + row * stride + 4)];
    if (!nulls?.includes(bytes.toString('utf8', start, end))) noteCell(facts, bytes, start, end);
  }
}

/** Gives a function that collects `quoteSigns` from the few rows of a batch that may have any. */
function signFinder(block: Buffer, { dialect, names, unit }: CsvLayout, facts: CsvFacts, text: number) {
  const reader = new RecordReader(block, dialect);
  let backslash = unit === 'line' ? block.indexOf(BACKSLASH) : -1;
  return ({ rows, places }: SplitBatch) => {
    const maySwallow = dialect.separator !== COMMA && places[2 * rows + 1] > rows;
    if (!maySwallow && (backslash < 0 || backslash >= places[2 * rows] - text)) return;
    for (let row = 0; row < rows; row++) {
      const [start, end] = [places[2 * row] - text, places[2 * row + 2] - text];
      const hasBackslash = backslash >= 0 && backslash < end;
      if (!hasBackslash && !(maySwallow && places[2 * row + 3] - places[2 * row + 1] > 1)) continue;
      reader.read(start);
      facts.signs |= quoteSigns(reader, start, end, dialect, names.length);
      if (hasBackslash) backslash = block.indexOf(BACKSLASH, end);
    }
  };
}

/** The tuned twin of `scan` in csv-format.ts. */
export function scanPlain(
  block: Buffer,
  layout: CsvLayout,
  task: CsvTask,
  output?: CellOutput,
): BlockScan<CsvFacts> | undefined {
  const { dialect, names, unit } = layout;
  const nulls = task.null_values;
  const hasOddNulls = nulls?.some((text) => /^-?\d|^true$|^false$|"/i.test(text));
  if (!names.length || hasOddNulls || block.length > MOST_ROW_BYTES) return undefined;
  if (unit === 'row' || !isStandard(block, dialect) || !isUtf8(block)) return undefined;
  const kernel = load(block, dialect.separator, names.length, names[1], dialect.comment);
  const facts: CsvFacts = { columns: names.map(noFacts), signs: 0 };
  const [{ learnt, declared }, findSigns] = [cellsToLearn(task, names), signFinder(block, layout, facts, kernel.text)];
  const found = kernel.split(task.picked ?? [], output, (batch) => {
    for (const cell of learnt) {
      const most = declared[cell] ? Number.POSITIVE_INFINITY : TEXTS_ENOUGH;
      kernel.exports.startColumn();
      learn(kernel, batch.spans + 8 * cell, 8 * names.length, batch.rows, facts.columns[cell], most, nulls);
    }
    findSigns(batch);
  });
  return found && { ...found, facts, rejected: [], clean: true };
}
