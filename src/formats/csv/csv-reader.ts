import { type Column, findColumn } from '../../columns';
import { literal } from '../../duckdb/sql';
import { inParallel } from '../../storage/in-parallel';
import { ColumnList, isAmong, uniqueNames, warnOfRenames } from '../scan/column-names';
import { limitColumns } from '../scan/input-columns';
import { changedType, knownType } from '../scan/known-types';
import { isNumber, isTime } from '../scan/merge-columns';
import type { InputFile, Partition, Reader, Scan, ScanRequest, Spelling, Survey, SurveyContext } from '../scan/reader';
import { stageText } from '../scan/text/stage-text';
import { surveyText } from '../scan/text/survey-text';
import { POSITION, type TextPiece } from '../scan/text/text-format';
import { ANY_VALUE, noFacts } from './cell-facts';
import { allowedReadings, cellsFit, evidenceOf, type FileColumn, settleColumn } from './cell-types';
import { columnDoubt } from './column-doubts';
import { type CsvFormat, format as csvFormat } from './csv-format';
import { csvTable } from './csv-table';
import type { CsvLayout } from './open-csv';
import { quoteDoubts } from './quote-doubts';

export interface CsvPiece extends TextPiece<CsvLayout> {
  /** By the column's place, for those that are not plain; absent where planning did not open the file. */
  spellings?: Record<number, Spelling | 'unknown'>;
}

async function survey(format: CsvFormat, files: InputFile[], context: SurveyContext): Promise<Survey<CsvPiece>> {
  const { options, wanted, declared, warn } = context;
  const { null_values, keep_empty_rows, pad_rows } = options;
  const task = {
    wanted,
    declared: declared.filter(hasSpelling).map(({ name }) => name),
    null_values,
    keep_empty_rows,
    pad_rows,
  };
  async function open(path: string) {
    const text = await format.open(path, options);
    // The rows of a file that is too wide need not be read.
    if (!wanted && !context.limit) limitColumns(text.layout.names.length - 1, path);
    return text;
  }
  const surveyed = await surveyText({ ...format, open }, task, files, context);

  type Part = FileColumn & { cell: number; serials: boolean; spellings: NonNullable<CsvPiece['spellings']> };
  const merged = new ColumnList<{ name: string; parts: Part[] }>();
  const pieces = surveyed.flatMap(({ path, layout, facts: found, pieces }) => {
    if (!layout) return pieces;
    quoteDoubts(path, found?.signs ?? 0, options).forEach(warn);
    const facts = found?.columns ?? [];
    const [names, spellings] = [uniqueNames(layout.names), {}];
    const separator = String.fromCharCode(layout.dialect.separator);
    const evidence = facts.reduce((bits, column) => bits | evidenceOf(column), 0);
    // A separator at the end of each line makes a column with no name and no value.
    const isReal = (cell: number) => options.header === false || layout.names[cell] || facts[cell]?.seen & ANY_VALUE;
    const cells = [...names.keys()].filter((cell) => isAmong(names[cell], wanted) && isReal(cell));
    const pick = (all: string[]) => cells.map((cell) => all[cell]);
    if (options.header !== false) warnOfRenames(path, pick(layout.names), pick(names), warn);
    const [siblings, serials] = [new Set(names), new Set(layout.serials)];
    for (const cell of cells) {
      const name = names[cell];
      const column = merged.match(name, siblings) ?? merged.add({ name, parts: [] });
      column.parts.push({
        path,
        name,
        separator,
        evidence,
        facts: facts[cell] ?? noFacts(),
        cell,
        serials: serials.has(cell),
        spellings,
      });
    }
    return pieces.map((piece) => ({ ...piece, spellings }));
  });

  const columns = merged.all.map(({ name, parts }) => {
    const [known, allowed] = [knownType(name, context), allowedReadings(options)];
    const carried = known && cellsFit(parts, known, allowed) ? { name, type: known } : undefined;
    const given = carried ?? findColumn(declared, name);
    const { type, spellings } = settleColumn(parts, given, allowed);
    if (known && !carried) warn(changedType(name, known, type));
    for (const [index, { path, separator, cell, spellings: own }] of parts.entries()) {
      const spelling = spellings[index] ?? 'unknown';
      if (type !== 'VARCHAR' && spelling !== 'plain') own[cell] = spelling;
      if (type !== 'VARCHAR' && spelling.endsWith(',') && separator === ',' && !options.decimal) {
        warn(
          `The column "${name}" of ${path} is read as numbers with decimal commas. If it is not, set input.decimal to ".".`,
        );
      }
    }
    const doubt = columnDoubt({ name, type, given: given !== undefined, files: parts }, options);
    if (doubt) warn(doubt);
    return { name, type };
  });
  return { columns, pieces };
}

const hasSpelling = ({ type }: Column) => isNumber(type) || isTime(type);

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
    const own = piece.spellings ? piece : (await survey(format, [{ ...piece, modified: 0 }], whole)).pieces[0];
    return { ...piece, spellings: own?.spellings };
  });
}

async function open(format: CsvFormat, partition: Partition<CsvPiece>, request: ScanRequest): Promise<Scan[]> {
  const { options } = partition;
  const { positions, scratch, warn } = request;
  const staged = await stageText(format, await withSpellings(format, partition, request), {
    options,
    scratch,
    positions,
    warn,
    taskFor: () => ({ wanted: [], declared: [], keep_empty_rows: options.keep_empty_rows, pad_rows: options.pad_rows }),
    kindOf: ({ spellings }, { names, dialect }) => JSON.stringify([spellings, names, dialect.separator]),
  });
  const nulls = options.null_values?.map(literal).join(', ');
  return staged.map(({ file, piece, layout, longest, unit, rows, rejected }): Scan => {
    const columns = new ColumnList(uniqueNames(layout.names).map((name, cell) => ({ name, cell })));
    return {
      from: csvTable(file, layout.names.length, String.fromCharCode(layout.dialect.separator), positions, longest),
      cell({ name }) {
        const cell = columns.find(name)?.cell;
        if (cell === undefined) return undefined;
        const spelling = piece.spellings ? (piece.spellings[cell] ?? 'plain') : 'unknown';
        const sql = nulls ? `(CASE WHEN c${cell} NOT IN (${nulls}) THEN c${cell} END)` : `c${cell}`;
        return { sql, type: 'VARCHAR', spelling: spelling === 'unknown' ? undefined : spelling };
      },
      position: POSITION,
      unit,
      rows,
      rejected,
    };
  });
}

/** The reader for anything that can be turned into CSV. */
export function cellsReader(format: CsvFormat): Reader<CsvPiece> {
  return { survey: (...call) => survey(format, ...call), open: (...call) => open(format, ...call) };
}

export const csvReader = cellsReader(csvFormat);
