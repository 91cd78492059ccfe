import { amongTest, uniqueNames } from '../scan/column-names';
import type { FileOptions } from '../scan/reader';
import type { CellFacts } from './cell-facts';

/** What a scan of CSV is to do. */
export interface CsvTask extends Pick<FileOptions, 'null_values' | 'keep_empty_rows' | 'pad_rows'> {
  /** The columns to learn about; absent for all. */
  wanted?: string[];
  /** Of those, the ones to go on learning about after they have shown text. */
  declared: string[];
  /** The places of the cells to give out. */
  picked?: number[];
}

export interface CsvFacts {
  columns: CellFacts[];
  /** Of `quoteSigns`. */
  signs: number;
}

/** After so many cells of text, a column is not looked at again in that block. */
export const TEXTS_ENOUGH = 32;

const found = new WeakMap<CsvTask, { names: string[]; learnt: number[]; declared: boolean[] }>();

/** The places of the columns to learn about, and for each column whether it is declared. */
export function cellsToLearn(task: CsvTask, names: string[]) {
  if (found.get(task)?.names !== names) {
    const [columns, isWanted] = [uniqueNames(names), amongTest(task.wanted)];
    const learnt = columns.flatMap((name, cell) => (isWanted(name) ? [cell] : []));
    found.set(task, { names, learnt, declared: columns.map(amongTest(task.declared)) });
  }
  return found.get(task) as { learnt: number[]; declared: boolean[] };
}
