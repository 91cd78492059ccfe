import { type Column, findColumn } from '../../columns';
import { ColumnList, isAmong, uniqueNames, warnOfRenames } from '../scan/column-names';
import { limitColumns } from '../scan/input-columns';
import { changedType, knownType } from '../scan/known-types';
import { isNumber, isTime } from '../scan/merge-columns';
import type { InputFile, Spelling, Survey, SurveyContext } from '../scan/reader';
import { surveyText } from '../scan/text/survey-text';
import type { TextPiece } from '../scan/text/text-format';
import { ANY_VALUE, noFacts } from './cell-facts';
import { allowedReadings, cellsFit, evidenceOf, type FileColumn, settleColumn } from './cell-types';
import { columnDoubt } from './column-doubts';
import type { CsvFormat } from './csv-format';
import { expectedOf, joinedFacts, type OpenColumn, staysText } from './expected-cells';
import type { CsvLayout } from './open-csv';
import { quoteDoubts } from './quote-doubts';

export interface CsvPiece extends TextPiece<CsvLayout> {
  /** By the column's place, for those that are not plain; absent where planning did not open the file. */
  spellings?: Record<number, Spelling | 'unknown'>;
}

/** What is found for one file, as its columns are settled. */
interface FileReading {
  spellings: NonNullable<CsvPiece['spellings']>;
  /** The columns of which further rows could change the reading. */
  open: OpenColumn[];
}

interface Part extends FileColumn {
  cell: number;
  serials: boolean;
  reading: FileReading;
}

export const hasSpelling = ({ type }: Column): boolean => isNumber(type) || isTime(type);

function settle(name: string, parts: Part[], context: SurveyContext): Column {
  const { options, declared, warn } = context;
  const [known, allowed] = [knownType(name, context), allowedReadings(options)];
  const carried = known && cellsFit(parts, known, allowed) ? { name, type: known } : undefined;
  const given = carried ?? findColumn(declared, name);
  const { type, spellings } = settleColumn(parts, given, allowed);
  if (known && !carried) warn(changedType(name, known, type));
  const whole = joinedFacts(parts.map(({ facts }) => facts));
  for (const [index, { path, separator, cell, facts, reading }] of parts.entries()) {
    const spelling = spellings[index] ?? 'unknown';
    const isChecked = given !== carried && spelling !== 'plain';
    if (type !== 'VARCHAR' || !(given || staysText(whole)))
      reading.open.push({ cell, own: facts, whole, type, isChecked });
    if (type === 'VARCHAR' || spelling === 'plain') continue;
    reading.spellings[cell] = spelling;
    if (spelling.endsWith(',') && separator === ',' && !options.decimal) {
      const fix = 'If it is not, set input.decimal to ".".';
      warn(`The column "${name}" of ${path} is read as numbers with decimal commas. ${fix}`);
    }
  }
  const doubt = columnDoubt({ name, type, given: given !== undefined, files: parts }, options);
  if (doubt) warn(doubt);
  return { name, type };
}

export async function surveyCsv(
  format: CsvFormat,
  files: InputFile[],
  context: SurveyContext,
): Promise<Survey<CsvPiece>> {
  const { options, wanted, warn } = context;
  const { null_values, keep_empty_rows, pad_rows } = options;
  const declared = context.declared.filter(hasSpelling).map(({ name }) => name);
  async function open(path: string) {
    const text = await format.open(path, options);
    // The rows of a file that is too wide need not be read.
    if (!wanted && !context.limit) limitColumns(text.layout.names.length - 1, path);
    return text;
  }
  const task = { wanted, declared, null_values, keep_empty_rows, pad_rows };
  const surveyed = await surveyText({ ...format, open }, task, files, context);

  const merged = new ColumnList<{ name: string; parts: Part[] }>();
  const readings = surveyed.map(({ path, layout, facts: found }) => {
    if (!layout) return undefined;
    quoteDoubts(path, found?.signs ?? 0, options).forEach(warn);
    const [names, facts] = [uniqueNames(layout.names), found?.columns ?? layout.names.map(noFacts)];
    const separator = String.fromCharCode(layout.dialect.separator);
    const evidence = facts.reduce((bits, column) => bits | evidenceOf(column), 0);
    // A separator at the end of each line makes a column with no name and no value.
    const isReal = (cell: number) => options.header === false || layout.names[cell] || facts[cell].seen & ANY_VALUE;
    const asked = [...names.keys()].filter((cell) => isAmong(names[cell], wanted));
    const unreal = asked.filter((cell) => !isReal(cell)).map((cell) => ({ cell, own: noFacts(), whole: noFacts() }));
    const [cells, reading] = [asked.filter(isReal), { spellings: {}, open: unreal } as FileReading];
    const pick = (all: string[]) => cells.map((cell) => all[cell]);
    if (options.header !== false) warnOfRenames(path, pick(layout.names), pick(names), warn);
    const [siblings, serials] = [new Set(names), new Set(layout.serials)];
    for (const cell of cells) {
      const name = names[cell];
      const { parts } = merged.match(name, siblings) ?? merged.add({ name, parts: [] });
      parts.push({ path, name, separator, evidence, facts: facts[cell], cell, serials: serials.has(cell), reading });
    }
    return reading;
  });
  const columns = merged.all.map(({ name, parts }) => settle(name, parts, context));

  const areAlike = readings.every((reading) => !Object.keys(reading?.spellings ?? {}).length);
  const pieces = surveyed.flatMap(({ pieces }, index) => {
    const [{ spellings, open = [] } = {}, guess] = [readings[index], pieces[0]?.guess];
    const expected = guess && expectedOf(open, areAlike);
    return pieces.map((piece) => ({ ...piece, spellings, guess: guess && { ...guess, expected } }));
  });
  return { columns, pieces };
}
