import type { Workbook } from './workbook';
import { RichText, unescaped } from './xml-parts';

const [MOST_ROWS, MOST_COLUMNS] = [2 ** 24, 2 ** 14];

/** Rows and columns count from 0, and the last ones belong to it. */
export interface Area {
  top: number;
  left: number;
  bottom: number;
  right: number;
}

export interface Sheet {
  /** Each cell's text. Both arrays have holes where there is none. */
  rows: (string | undefined)[][];
  merges: Area[];
  /** Formulas that have no saved value. */
  unsaved: number;
}

function placeOf(reference: string): [row: number, column: number] {
  const [, letters = '', digits = ''] = /^\$?([A-Z]{1,3})\$?(\d+)$/i.exec(reference) ?? [];
  const column = [...letters.toUpperCase()].reduce((number, letter) => 26 * number + letter.charCodeAt(0) - 64, 0);
  return [Number(digits) - 1, column - 1];
}

function areaOf(reference = ''): Area {
  const corners = reference.split(':').map(placeOf);
  const [[top, left], [bottom, right]] = [corners[0], corners[corners.length - 1]];
  return { top, left, bottom, right };
}

function cellText(book: Workbook, type: string, style: number, value: string, decimal: string): string {
  if (type === 's') return book.strings[Number(value)].toString();
  if (type === 'b') return String(value === '1' || value === 'true');
  if (type === 'e') return '';
  if (type === 'd') return value.replace(/(T00:00:00)?(\.0+)?Z?$/, '');
  if (type !== 'n' || !Number.isFinite(Number(value))) return unescaped(value);
  // A long id keeps its digits.
  const digits = /^-?[1-9]\d*$/.test(value) ? value : String(Number(value));
  return book.formats[style]?.(Number(value)) ?? digits.replace('.', decimal);
}

/** A sheet's cells as they are shown, without the totals rows that its tables declare. */
export async function readSheet(book: Workbook, part: string, decimal: string): Promise<Sheet> {
  const sheet: Sheet = { rows: [], merges: [], unsaved: 0 };
  const rich = new RichText();
  const unsaved: [number, number][] = [];
  let [row, column, style] = [-1, -1, 0];
  let [type, value, isFormula] = ['n', undefined as string | undefined, false];
  function endCell(): void {
    const inline = rich.take();
    if (!(row >= 0 && row < MOST_ROWS && column >= 0 && column < MOST_COLUMNS)) throw new RangeError('No such cell.');
    if (isFormula && !inline && !value && !(value === '' && type === 'str')) unsaved.push([row, column]);
    const text = inline || (value && cellText(book, type, style, value, decimal));
    if (!text) return;
    sheet.rows[row] ??= [];
    sheet.rows[row][column] = text;
  }
  await book.read(part, {
    open(name, attribute) {
      if (name === 'c') {
        const reference = attribute('r');
        [row, column] = reference ? placeOf(reference) : [row, column + 1];
        [type, style, value, isFormula] = [attribute('t') ?? 'n', Number(attribute('s') ?? 0), undefined, false];
      } else if (name === 'row') [row, column] = [Number(attribute('r') ?? row + 2) - 1, -1];
      else if (name === 'mergeCell') sheet.merges.push(areaOf(attribute('ref')));
      else if (name === 'f') isFormula = true;
      else rich.open(name);
    },
    close(name, text) {
      if (name === 'v') value = text;
      else if (name === 'c') endCell();
      else rich.close(name, text);
    },
  });

  const totals: Area[] = [];
  for (const table of (await book.related(part)).filter(({ kind }) => kind === 'table')) {
    await book.read(table.part, {
      open(name, attribute) {
        if (name === 'table' && Number(attribute('totalsRowCount')) > 0) totals.push(areaOf(attribute('ref')));
      },
    });
  }
  for (const { bottom, left, right } of totals) sheet.rows[bottom]?.fill(undefined, left, right + 1);
  sheet.unsaved = unsaved.filter(([at]) => !totals.some(({ bottom }) => bottom === at)).length;
  return sheet;
}
