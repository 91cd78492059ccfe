import { sum } from '../../sum';
import { isNumber, isTime } from '../scan/merge-columns';
import type { FileOptions } from '../scan/reader';
import { AMOUNT, CODE, NUMBER, SHORT_YEAR } from './cell-facts';
import type { FileColumn } from './cell-types';

export interface SettledColumn {
  name: string;
  type: string;
  /** The type was given by the user or by an earlier run. */
  given: boolean;
  files: (FileColumn & { serials: boolean })[];
}

/** A warning for a column whose cells may mean something other than what is read. */
export function columnDoubt({ name, type, given, files }: SettledColumn, options: FileOptions): string | undefined {
  const seen = files.reduce((bits, { facts }) => bits | facts.seen, 0);
  if (isTime(type) && seen & SHORT_YEAR && options.year_from === undefined) {
    const fix = 'Set input.year_from to the first year of the century that is meant, such as 1950.';
    return `The column "${name}" has years of two digits, which are read as 1969 to 2068. ${fix}`;
  }
  if (given) return undefined;
  if (isNumber(type) && files.some(({ serials }) => serials)) {
    return `The column "${name}" is read as numbers, which look like a spreadsheet's dates. If they are, give it the type date in input.schema.`;
  }
  if (type !== 'VARCHAR') return undefined;
  const [values, texts] = [sum(files, ({ facts }) => facts.values), sum(files, ({ facts }) => facts.texts)];
  if (seen & AMOUNT && files.every(({ facts }) => facts.all & NUMBER)) {
    return `The column "${name}" is read as text, as its numbers have currency or percent signs. To read numbers, give it the type double or decimal(p,s) in input.schema.`;
  }
  if (!texts || values < 3 * texts || seen & CODE) return undefined;
  const fix = 'Name markers such as NA in input.null_values, or give a type in input.schema to reject those rows.';
  return `The column "${name}" is read as text, as a few of its cells are not numbers or dates like the rest. ${fix}`;
}
