import { FULL_WIDTH, LEDGER_MINUS, numberPattern, SIGN_AFTER, SIGN_BEFORE } from '../scan/convert';
import { FLOATING, FRACTION, isDigit, type NumberFacts, numberFlags } from '../scan/text/number-facts';
import {
  AMOUNT,
  type CellFacts,
  CODE,
  COMMA,
  CONVINCING,
  HAS_COMMA,
  HAS_POINT,
  NUMBER,
  note,
  POINT,
  SPELT,
} from './cell-facts';

// Each `note…` function says whether it knew the cell, and changes the facts only if it did.

function noteDigits(numbers: NumberFacts, bytes: Uint8Array, first: number, point: number, end: number): void {
  numbers.flags |= numberFlags(bytes, first, point, end);
  if (point - first > numbers.digits) numbers.digits = point - first;
  if (end - point - 1 > numbers.scale) numbers.scale = end - point - 1;
}

/** The usual numbers, without making a string. */
export function notePlainNumber(facts: CellFacts, bytes: Buffer, start: number, end: number): boolean {
  const first = bytes[start] === 45 ? start + 1 : start;
  let point = first;
  while (point < end && isDigit(bytes[point])) point++;
  if (point === first || (bytes[first] === 48 && point > first + 1)) return false;
  if (point === end) {
    noteDigits(facts.point, bytes, first, point, end);
    noteDigits(facts.comma, bytes, first, point, end);
    note(facts, NUMBER, CONVINCING);
    return true;
  }
  const reading = bytes[point] === 46 ? POINT : bytes[point] === 44 ? COMMA : 0;
  let at = point + 1;
  while (at < end && isDigit(bytes[at])) at++;
  if (!reading || at < end || end === point + 1) return false;
  const mayBeGrouped = end - point === 4 && point - first <= 3 && bytes[first] !== 48;
  noteDigits(reading === POINT ? facts.point : facts.comma, bytes, first, point, end);
  note(facts, mayBeGrouped ? NUMBER : reading, CONVINCING | (reading === POINT ? HAS_POINT : HAS_COMMA));
  return true;
}

const NUMBERS = [
  { reading: POINT, mark: '.', key: 'point', pattern: new RegExp(`^${numberPattern('.')}$`) },
  { reading: COMMA, mark: ',', key: 'comma', pattern: new RegExp(`^${numberPattern(',')}$`) },
] as const;

const WIDE = new RegExp(`[${FULL_WIDTH}]`, 'g');

export function noteNumber(facts: CellFacts, written: string): boolean {
  const text = written.replace(WIDE, (sign) => sign.normalize('NFKC')).replace(LEDGER_MINUS, '-$1$2');
  if (/^[-+]?(nan|inf|infinity)$/i.test(text)) {
    facts.point.flags |= FRACTION | FLOATING;
    facts.comma.flags |= FRACTION | FLOATING;
    note(facts, NUMBER, 0);
    return true;
  }
  // Codes and phone numbers would lose their zeros and their plus.
  if (/^[-+\u2212]?0\d|^\+[\d ]+$/.test(text)) {
    note(facts, 0, CONVINCING | CODE);
    return true;
  }
  let readings = 0;
  for (const { reading, mark, key, pattern } of NUMBERS) {
    if (!pattern.test(text)) continue;
    const plain = text.replace(/[^\deE+-]/g, (sign) => (sign === mark ? '.' : sign === '\u2212' ? '-' : ''));
    if (!Number.isFinite(Number(plain))) return false;
    const [first, point] = [plain.search(/[\d.]/), plain.includes('.') ? plain.indexOf('.') : plain.length];
    if (/e/i.test(plain)) facts[key].flags |= FRACTION | FLOATING;
    else noteDigits(facts[key], Buffer.from(plain), first, point, plain.length);
    readings |= reading;
  }
  if (!readings) return false;
  const marks = (text.includes('.') ? HAS_POINT : 0) | (text.includes(',') ? HAS_COMMA : 0);
  const convincing = /^\d+([. ]\d{3})(?:[. ]\d{3})+$/.test(text) || LEDGER_MINUS.test(written) ? 0 : CONVINCING;
  note(facts, readings, marks | convincing | (/^[-+]?\d*\.?\d+(e[-+]?\d+)?$/i.test(written) ? 0 : SPELT));
  return true;
}

const [BEFORE, AFTER] = [new RegExp(SIGN_BEFORE), new RegExp(SIGN_AFTER)];

export function noteAmount(facts: CellFacts, written: string): boolean {
  const number = written.replace(BEFORE, '$1').replace(AFTER, '$1');
  if (number === written || !/\d/.test(number) || !noteNumber(facts, number)) return false;
  facts.seen |= AMOUNT | CONVINCING | SPELT;
  return true;
}
