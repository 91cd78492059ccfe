import { ANY_DOUBLE, type NumberFacts, numberType, PRECISE } from '../scan/text/number-facts';
import { AMOUNT, ANY_VALUE, type CellFacts, mergeFacts, noFacts } from './cell-facts';

/** What a column's cells may show while its type and its spelling stay as they were planned. */
interface Bound extends CellFacts {
  /** It is text for lack of values, so it would stay so with any cell that is text. */
  orText?: boolean;
}

/** Columns mostly share their bounds, which keeps the plan of a wide file small. */
export interface Expected {
  bounds: Bound[];
  /** For each column that is to be checked, its place and the index of its bound. */
  cells: [cell: number, bound: number][];
}

export const joinedFacts = (all: CellFacts[]): CellFacts => all.reduce(mergeFacts, noFacts());

/** Whether no further cell can give a text column another type. */
export const staysText = ({ all, seen }: CellFacts): boolean => !all || Boolean(seen & AMOUNT);

export interface OpenColumn {
  cell: number;
  /** What its file has shown, and what the column has in all files. */
  own: CellFacts;
  whole: CellFacts;
  /** Absent for a column that is left out, as it has no name and no value. */
  type?: string;
  /** Its type is declared, and each value is checked against that as it is converted. */
  isChecked?: boolean;
}

function boundOf({ own, whole, type, isChecked }: OpenColumn): Bound {
  function loose(numbers: NumberFacts): NumberFacts {
    const many = { digits: Number.MAX_SAFE_INTEGER, scale: Number.MAX_SAFE_INTEGER };
    if (isChecked) return { flags: -1, ...many };
    const isPrecise = (whole.point.flags | whole.comma.flags) & PRECISE;
    if (type === 'DOUBLE' && !isPrecise) return { flags: numbers.flags | ANY_DOUBLE, ...many };
    return type === 'BIGINT' && numberType(numbers) === type ? { ...numbers, ...many } : numbers;
  }
  return { ...own, values: 0, texts: 0, point: loose(own.point), comma: loose(own.comma), orText: type === 'VARCHAR' };
}

/** With `areAlike`, a file may show what only another has shown so far. */
export function expectedOf(columns: OpenColumn[], areAlike: boolean): Expected {
  const places = new Map<string, number>();
  const placeOf = (key: string) => places.get(key) ?? places.set(key, places.size).size - 1;
  const indexed = columns.map((column): [number, number] => {
    const bound = boundOf(areAlike ? { ...column, own: column.whole } : column);
    return [column.cell, placeOf(JSON.stringify(bound))];
  });
  return { bounds: [...places.keys()].map((key) => JSON.parse(key)), cells: indexed };
}

const isWithin = (found: NumberFacts, bound: NumberFacts) =>
  !(found.flags & ~bound.flags) && found.digits <= bound.digits && found.scale <= bound.scale;

export function isExpected({ bounds, cells }: Expected, columns: CellFacts[]): boolean {
  return cells.every(([cell, index]) => {
    const [found, bound] = [columns[cell], bounds[index]];
    if (!(found.seen & ANY_VALUE) || (bound.orText && staysText(found))) return true;
    const isNew = bound.all & ~found.all || found.sure & ~bound.sure || found.seen & ~bound.seen;
    return !isNew && isWithin(found.point, bound.point) && isWithin(found.comma, bound.comma);
  });
}
