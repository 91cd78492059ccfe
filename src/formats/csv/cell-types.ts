import type { Column } from '../../columns';
import { SchemaError } from '../../errors';
import { isNumber, isTime } from '../scan/merge-columns';
import type { FileOptions, Spelling } from '../scan/reader';
import { mergeNumbers, type NumberFacts, numbersFit, numberType } from '../scan/text/number-facts';
import {
  AMOUNT,
  ANY_VALUE,
  BOOLEAN,
  type CellFacts,
  CLOCK,
  COMMA,
  CONVINCING,
  DATE,
  DAY_FIRST,
  HAS_COMMA,
  HAS_POINT,
  MONTH_FIRST,
  NANOSECONDS,
  NUMBER,
  NUMBERED_DAY,
  POINT,
  SPELT,
  ZONE,
} from './cell-facts';

/** A column of one file. */
export interface FileColumn {
  path: string;
  name: string;
  separator: string;
  facts: CellFacts;
  /** What the file's typed columns are sure of. */
  evidence: number;
}

/** The readings that the options leave open. */
export function allowedReadings({ decimal, date_order }: FileOptions): number {
  const marks = decimal ? { '.': POINT, ',': COMMA }[decimal] : NUMBER;
  return BOOLEAN | marks | (date_order ? { dmy: DAY_FIRST, mdy: MONTH_FIRST }[date_order] : DATE);
}

/** What a column that is not text tells about how its file writes numbers and dates. */
export const evidenceOf = ({ all, sure, seen }: CellFacts): number => (seen & CONVINCING ? sure & all : 0);

/** Whether DuckDB's own cast to `wanted` takes every text that it would read as `found`. */
const castsTo = (found: string, wanted: string) => found === wanted || (found === 'BIGINT' && wanted === 'DOUBLE');

const only = (readings: number) => (readings & (readings - 1) ? 0 : readings);

function decimalMark({ path, name, separator, facts, evidence }: FileColumn, open: number, elsewhere: number): number {
  if (only(open)) return open;
  // Beside commas or tabs, 1.234 is as programs write it.
  if (!(facts.seen & (HAS_POINT | HAS_COMMA)) || (separator === ',' && !(facts.seen & HAS_COMMA))) return POINT;
  const usual = separator === ',' || (separator !== ';' && !(facts.seen & HAS_COMMA)) ? POINT : 0;
  const mark = only(evidence & NUMBER) || usual || only(elsewhere & NUMBER);
  if (mark) return mark;
  const problem = `In the column "${name}" of ${path}, the mark before the last three digits may be a decimal mark or may group thousands.`;
  throw new SchemaError('ambiguous_number', `${problem} Set input.decimal to "." or ",".`);
}

function dayOrder({ path, name, facts, evidence }: FileColumn, open: number, elsewhere: number): number {
  const order = only(open) || (facts.seen & NUMBERED_DAY ? only(evidence & DATE) || only(elsewhere & DATE) : DAY_FIRST);
  if (order) return order;
  const problem = `The dates in the column "${name}" of ${path} may start with the day or with the month.`;
  const mend = 'Set input.date_order to dmy or mdy, or keep them as text with the type string in input.schema.';
  throw new SchemaError('ambiguous_date', `${problem} ${mend}`);
}

function timeType(seen: number): string {
  // No type holds both an offset and nanoseconds.
  if (seen & ZONE) return seen & NANOSECONDS ? 'VARCHAR' : 'TIMESTAMP WITH TIME ZONE';
  return seen & NANOSECONDS ? 'TIMESTAMP_NS' : seen & CLOCK ? 'TIMESTAMP' : 'DATE';
}

/** The time types that hold all that each holds. */
const WIDER_TIMES: Record<string, string[]> = {
  DATE: ['TIMESTAMP', 'TIMESTAMP_NS', 'TIMESTAMP WITH TIME ZONE'],
  TIMESTAMP: ['TIMESTAMP_NS', 'TIMESTAMP WITH TIME ZONE'],
};

/** Whether a type holds every cell of a column, with nothing lost. */
export function cellsFit(files: FileColumn[], type: string, allowed: number): boolean {
  const seen = files.reduce((bits, { facts }) => bits | facts.seen, 0);
  const fits = (kind: number) => files.every(({ facts }) => facts.all & allowed & kind);
  if (type === 'VARCHAR' || !(seen & ANY_VALUE)) return true;
  if (isTime(type)) return fits(DATE) && [timeType(seen), ...(WIDER_TIMES[timeType(seen)] ?? [])].includes(type);
  if (!isNumber(type)) return type === 'BOOLEAN' && fits(BOOLEAN);
  if (!fits(NUMBER) || seen & AMOUNT) return false;
  const elsewhere = files.reduce((bits, { facts }) => bits | facts.sure, 0);
  return files.every((file) => {
    const mark = decimalMark(file, file.facts.all & allowed & NUMBER, elsewhere);
    return numbersFit(mark === POINT ? file.facts.point : file.facts.comma, type);
  });
}

/**
 * The type of a column over all the files that have it, and how each of them spells it. Files may differ in that; one that
 * does not show its spelling follows its other columns, then the other files.
 */
export function settleColumn(
  files: FileColumn[],
  declared: Column | undefined,
  allowed: number,
): { type: string; spellings: (Spelling | undefined)[] } {
  const seen = files.reduce((bits, { facts }) => bits | facts.seen, 0);
  const elsewhere = files.reduce((bits, { facts }) => bits | facts.sure, 0);
  const fits = (kind: number) => files.every(({ facts }) => facts.all & allowed & kind);
  const inferred =
    seen & ANY_VALUE && seen & CONVINCING && !(seen & AMOUNT) ? [BOOLEAN, NUMBER, DATE].find(fits) : undefined;
  const kind = declared ? (isNumber(declared.type) ? NUMBER : isTime(declared.type) ? DATE : undefined) : inferred;
  // A declared column may hold misfits, so it goes by the cells that are sure.
  const open = ({ facts }: FileColumn, pair: number) =>
    facts.all & allowed & pair || only(facts.sure & allowed & pair) || allowed & pair;
  const isPlain = ({ facts }: FileColumn, type: string) =>
    inferred === kind && castsTo(type, declared?.type ?? type) && !(facts.seen & (SPELT | HAS_COMMA));

  if (kind === NUMBER) {
    const marks = files.map((file) => decimalMark(file, open(file, NUMBER), elsewhere));
    const numbers: NumberFacts = { flags: 0, digits: 0, scale: 0 };
    for (const [index, { facts }] of files.entries())
      mergeNumbers(numbers, marks[index] === POINT ? facts.point : facts.comma);
    const type = numberType(numbers);
    const spellings = files.map((file, index): Spelling => {
      if (isPlain(file, type) && (marks[index] === POINT || !(file.facts.seen & HAS_POINT))) return 'plain';
      const mark = marks[index] === POINT ? '.' : ',';
      return file.facts.seen & AMOUNT ? `$${mark}` : mark;
    });
    return { type: declared?.type ?? type, spellings };
  }
  if (kind === DATE) {
    const type = timeType(seen);
    const order = (file: FileColumn) => (dayOrder(file, open(file, DATE), elsewhere) === DAY_FIRST ? 'dmy' : 'mdy');
    return {
      type: declared?.type ?? type,
      spellings: files.map((file) => (isPlain(file, type) ? 'plain' : order(file))),
    };
  }
  const spellings = files.map((file) => (kind && isPlain(file, 'BOOLEAN') ? 'plain' : undefined));
  return { type: declared?.type ?? (kind ? 'BOOLEAN' : 'VARCHAR'), spellings };
}
