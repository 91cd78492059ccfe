import { mergeNumbers, type NumberFacts } from '../scan/text/number-facts';

// The ways to read a cell, as bits.
export const BOOLEAN = 1;
/** A number with a decimal point. */
export const POINT = 2;
export const COMMA = 4;
export const DAY_FIRST = 8;
export const MONTH_FIRST = 16;
export const NUMBER = POINT | COMMA;
export const DATE = DAY_FIRST | MONTH_FIRST;

// What was seen in a column, as bits.
export const ANY_VALUE = 1;
/** A value other than `NaN`, `123 456 789` or `(1)`, which alone are more likely a name, a phone number and a label. */
export const CONVINCING = 2;
/** Not as DuckDB's own cast reads it. */
export const SPELT = 4;
export const HAS_POINT = 8;
export const HAS_COMMA = 16;
/** A date such as 01/02/2024. */
export const NUMBERED_DAY = 32;
export const CLOCK = 64;
export const ZONE = 128;
export const NANOSECONDS = 256;
/** Digits that are no number, such as 007. */
export const CODE = 512;
/** A number with a currency or percent sign, which is text unless a type is asked for. */
export const AMOUNT = 1024;
export const SHORT_YEAR = 2048;

/** What all the cells of a column have shown. Plain data, so that it can cross threads. */
export interface CellFacts {
  /** The readings that fit every cell. */
  all: number;
  /** The readings that some cell allowed while it ruled out the rival one. */
  sure: number;
  seen: number;
  /** How many of the cells that were looked at have some reading, and how many are text. */
  values: number;
  texts: number;
  /** The numbers, if read with either decimal mark. */
  point: NumberFacts;
  comma: NumberFacts;
}

export function noFacts(): CellFacts {
  const none = () => ({ flags: 0, digits: 0, scale: 0 });
  return { all: BOOLEAN | NUMBER | DATE, sure: 0, seen: 0, values: 0, texts: 0, point: none(), comma: none() };
}

export function mergeFacts(into: CellFacts, other: CellFacts): CellFacts {
  into.all &= other.all;
  into.sure |= other.sure;
  into.seen |= other.seen;
  into.values += other.values;
  into.texts += other.texts;
  mergeNumbers(into.point, other.point);
  mergeNumbers(into.comma, other.comma);
  return into;
}

export function note(facts: CellFacts, readings: number, seen: number): void {
  facts.all &= readings;
  facts.seen |= ANY_VALUE | seen;
  if (readings) facts.values++;
  else facts.texts++;
  if (!(readings & (readings - 1))) facts.sure |= readings;
}
