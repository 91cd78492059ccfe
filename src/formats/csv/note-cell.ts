import { AMOUNT, BOOLEAN, type CellFacts, CONVINCING, DATE, NUMBER, noFacts, note, SPELT } from './cell-facts';
import { noteDate, notePlainDate } from './date-cells';
import { noteAmount, noteNumber, notePlainNumber } from './number-cells';

/** No number or date is longer. */
const LONGEST_VALUE = 400;

/** Learns from the cell that lies from `start` to `end`. A blank one tells nothing. */
export function noteCell(facts: CellFacts, bytes: Buffer, start: number, end: number): void {
  if (start === end || notePlainNumber(facts, bytes, start, end) || notePlainDate(facts, bytes, start, end)) return;
  const written = end - start > LONGEST_VALUE ? '?' : bytes.toString('utf8', start, end);
  const text = written.replace(/^[ \t\u00a0\u202f]+|[ \t\u00a0\u202f]+$/g, '');
  if (text !== written) facts.seen |= SPELT;
  if (!text || noteDate(facts, text) || noteNumber(facts, text) || noteAmount(facts, text)) return;
  note(facts, /^(true|false)$/i.test(text) ? BOOLEAN : 0, CONVINCING);
}

/** Whether a text alone would be read as a number or a date. */
export function isNumberOrDate(text: string): boolean {
  const [facts, bytes] = [noFacts(), Buffer.from(text)];
  noteCell(facts, bytes, 0, bytes.length);
  return Boolean((facts.seen & (CONVINCING | AMOUNT)) === CONVINCING && facts.all & (NUMBER | DATE));
}
