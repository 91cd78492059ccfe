import { sum } from '../../sum';
import { type Block, type Blocks, MOST_ROW_BYTES } from '../scan/text/cut-blocks';
import type { Ending } from '../scan/text/text-format';
import { isNumberOrDate } from './note-cell';
import type { CsvLayout } from './open-csv';
import { RecordReader } from './record-reader';

const MOST_NOTES = 50;
const TOTAL =
  /^\W*((grand|overall) |sub ?-?)?(totals?|sum|summe|gesamt(summe)?|totaal|totale|suma|итого|合計|合计)\W*(\(.*\))?$/iu;

/** A record's place among the blocks. */
interface Row {
  block: number;
  start: number;
  blank: boolean;
}

function rowsOf({ bytes }: Block, block: number, { dialect }: CsvLayout, most: number): Row[] {
  const reader = new RecordReader(bytes, dialect);
  const rows: Row[] = [];
  for (let start = 0, end = 0; start < bytes.length && rows.length < most; start = end) {
    end = reader.read(start);
    // The scanner is to meet a quote that never closes.
    if (reader.unclosed) return [...rows, { block, start: -1, blank: false }];
    if (!reader.comment) rows.push({ block, start, blank: reader.isBlankFrom(0) });
  }
  return rows;
}

/** The index of the empty row below which all rows are notes of one cell, or -1. */
function gapAboveNotes(rows: Row[], cellsOf: (row: Row) => string[]): number {
  let gap = -1;
  for (let at = rows.length - 1, notes = 0; at >= 0 && notes <= MOST_NOTES; at--) {
    if (rows[at].blank) {
      gap = at;
      continue;
    }
    const [first, ...rest] = cellsOf(rows[at]);
    if (rest.some(Boolean)) break;
    // A value alone is a row that was cut short.
    if (
      isNumberOrDate(first) &&
      !notes &&
      cellsOf(rows.findLast((row, index) => index < at && !row.blank) ?? rows[at])
        .slice(1)
        .some(Boolean)
    )
      break;
    notes++;
  }
  // Some files have an empty line after every row.
  const isSpaced = gap >= 2 && rows[gap - 2].blank && !rows[gap - 1].blank && rows.length === gap + 2;
  return isSpaced ? -1 : gap;
}

/** Whether the last row is labelled as totals, or has no label and holds the sum of a column. */
function isTotals(last: string[], above: () => string[][]): boolean {
  if (TOTAL.test(last.find(Boolean) ?? '')) return true;
  const rows = last[0] ? [] : above();
  const isSum = (text: string, cell: number) =>
    Number(text) > 0 && Math.abs(sum(rows, (row) => Number(row[cell])) - Number(text)) < 0.005;
  return rows.length > 1 && rows.every((row) => row[0]) && last.some(isSum);
}

/** Where the footer starts in the last blocks of a file; undefined if it has none. */
export function findFooter(blocks: Block[], layout: CsvLayout, { path, warn }: Ending): Row | undefined {
  const rows = blocks.flatMap((block, index) => rowsOf(block, index, layout, Number.POSITIVE_INFINITY));
  while (rows.at(-1)?.blank) rows.pop();
  if (!rows.length || rows[rows.length - 1].start < 0 || layout.footer === 0) return undefined;
  function cellsOf({ block, start }: Row): string[] {
    const reader = new RecordReader(blocks[block].bytes, layout.dialect);
    reader.read(start);
    return Array.from({ length: reader.count }, (_, cell) => reader.text(cell).trim());
  }
  const isTable = layout.names.length > 1;
  const gap = isTable ? gapAboveNotes(rows, cellsOf) : -1;
  const notes = gap < 0 ? 0 : rows.slice(gap).filter((row) => !row.blank).length;
  if (layout.footer) return rows[layout.footer === notes ? gap : Math.max(0, rows.length - layout.footer)];

  if (notes) {
    const fix = `Set input.skip_footer to ${notes} to confirm that, or to 0 to read them.`;
    warn(
      `${path} ends with ${notes} ${notes > 1 ? 'rows' : 'row'} of notes below an empty line, which Atlas leaves out. ${fix}`,
    );
  }
  const data = rows.slice(0, notes ? gap : undefined).filter((row) => !row.blank);
  const last = data.pop();
  if (last && isTable && isTotals(cellsOf(last), () => data.slice(-1000).map(cellsOf))) {
    const fix = `To leave it out, set input.skip_footer to ${rows.length - rows.lastIndexOf(last)}; to keep it, to 0.`;
    warn(`The last row of ${path} looks like totals, and is read as data. ${fix}`);
  }
  return notes ? rows[gap] : undefined;
}

/** Passes on a file's blocks without its footer, for which it holds back enough of them. */
export async function* withoutFooter(source: Blocks, layout: CsvLayout, ending: Ending): Blocks {
  const needed = (layout.footer ?? 0) + 2 * MOST_NOTES;
  const held: (Block & { rows: number })[] = [];
  let [rows, bytes] = [0, 0];
  for await (const block of source) {
    const own = rowsOf(block, 0, layout, 4 * needed).filter((row) => !row.blank).length;
    held.push({ ...block, rows: own });
    [rows, bytes] = [rows + own, bytes + block.length];
    while (rows - held[0].rows >= needed || (!layout.footer && bytes - held[0].length > MOST_ROW_BYTES / 16)) {
      [rows, bytes] = [rows - held[0].rows, bytes - held[0].length];
      yield held.shift() as Block;
    }
  }
  const footer = findFooter(held, layout, ending);
  yield* held.slice(0, footer?.block);
  if (footer) yield { bytes: held[footer.block].bytes.subarray(0, footer.start), length: footer.start, trimmed: true };
}
