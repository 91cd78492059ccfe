import { literal } from '../../duckdb/sql';
import { inParallel } from '../../storage/in-parallel';
import { ColumnList, uniqueNames } from '../scan/column-names';
import type { Partition, Reader, Scan, ScanRequest } from '../scan/reader';
import { stageText } from '../scan/text/stage-text';
import { POSITION } from '../scan/text/text-format';
import type { CsvTask } from './csv-facts';
import { type CsvFormat, format as csvFormat } from './csv-format';
import { type Expected, isExpected } from './expected-cells';
import type { CsvLayout } from './open-csv';
import { quoteDoubts } from './quote-doubts';
import { type CsvPiece, hasSpelling, surveyCsv } from './survey-csv';

/** Learns how the files that planning did not open spell their declared columns. */
async function withSpellings(
  format: CsvFormat,
  { pieces, options, declared }: Partition<CsvPiece>,
  request: ScanRequest,
) {
  if (!declared.some(hasSpelling)) return pieces;
  const wanted = declared.map(({ name }) => name);
  const context = { ...request, options, declared, known: [], wanted, typesKnown: false, work: null };
  const whole = { ...context, partitionSize: Number.MAX_SAFE_INTEGER };
  return inParallel(pieces, async (piece) => {
    const own = piece.spellings ? piece : (await surveyCsv(format, [{ ...piece, modified: 0 }], whole)).pieces[0];
    return { ...piece, spellings: own?.spellings };
  });
}

async function open(format: CsvFormat, partition: Partition<CsvPiece>, request: ScanRequest): Promise<Scan[]> {
  const { options } = partition;
  const { null_values, keep_empty_rows, pad_rows } = options;
  /** The asked columns that a file has, each with its place there. */
  function picks({ names }: CsvLayout): { name: string; cell: number }[] {
    const own = new ColumnList(uniqueNames(names).map((name, cell) => ({ name, cell })));
    const found = request.columns.map(({ name }) => ({ name, cell: own.find(name)?.cell ?? -1 }));
    return found.filter(({ cell }) => cell >= 0);
  }
  const expectedOf = (piece: CsvPiece) => piece.guess?.expected as Expected | undefined;
  function taskFor(piece: CsvPiece, layout: CsvLayout): CsvTask {
    const names = uniqueNames(layout.names);
    const wanted = expectedOf(piece)?.cells.map(([cell]) => names[cell]) ?? [];
    const declared = partition.declared.filter(hasSpelling).map(({ name }) => name);
    return { wanted, declared, null_values, keep_empty_rows, pad_rows, picked: picks(layout).map(({ cell }) => cell) };
  }
  const staged = await stageText(format, await withSpellings(format, partition, request), {
    ...request,
    options,
    taskFor,
    cellsOf: (layout) => picks(layout).length,
    kindOf: ({ spellings }, { names }) => JSON.stringify([spellings, names]),
    isExpected: (piece, { columns }) => isExpected(expectedOf(piece) as Expected, columns),
    review: ({ path }, { signs }) => quoteDoubts(path, signs, options).forEach(request.warn),
  });
  const nulls = null_values?.map(literal).join(', ');
  return staged.map(({ cells, piece, layout, unit, rows, rejected, linesBefore }): Scan => {
    const picked = new Map(picks(layout).map(({ name, cell }, index) => [name, { cell, sql: `c${index}` }]));
    return {
      from: cells?.finish() as string,
      cell({ name }) {
        const { cell, sql } = picked.get(name) ?? {};
        if (cell === undefined || !sql) return undefined;
        const spelling = piece.spellings ? (piece.spellings[cell] ?? 'plain') : 'unknown';
        const value = nulls ? `(CASE WHEN ${sql} NOT IN (${nulls}) THEN ${sql} END)` : sql;
        return { sql: value, type: 'VARCHAR', spelling: spelling === 'unknown' ? undefined : spelling };
      },
      position: POSITION,
      unit,
      rows,
      rejected,
      linesBefore,
    };
  });
}

/** The reader for anything that can be turned into CSV. */
export function cellsReader(format: CsvFormat): Reader<CsvPiece> {
  return { survey: (...call) => surveyCsv(format, ...call), open: (...call) => open(format, ...call) };
}

export const csvReader = cellsReader(csvFormat);
