import { INTERNAL_PREFIX } from '../columns';

/** Each row of Parquet parts has a number of its own in this column: its part's number times 2^32, plus its place there. */
export const ROW_NUMBER = `${INTERNAL_PREFIX}number`;

/** Makes a query of a table expression. */
export type QueryOf = (rows: string) => string;

/**
 * The files that a stage's tasks left to be merged. If they are large, `inShares` and `byKeys` are done by all workers.
 * They then throw, and the merge starts again once the result is there. So a merge must ask the same each time.
 */
export interface Parts {
  /** How many rows the tasks had. */
  rows: number;
  /** Local copies of all files, for a merge whose work does not grow with the rows. */
  files(): Promise<string[]>;
  /** The same parts, for files that are each one JSON object, and so one row. `columns` gives their types by name. */
  fromJson(columns: Record<string, string>): Parts;
  /** The files as a table expression. Unless they are `fromJson`, they must be Parquet, as they must for the two below. */
  whole(): Promise<string>;
  /** A table expression with the results of a query over each share of the parts. */
  inShares(query: QueryOf): Promise<string>;
  /** Gathers the results of `query` over each share into buckets by `keys`, and gives the results of `then` over each bucket. */
  byKeys(query: QueryOf, keys: readonly string[], then: QueryOf): Promise<string>;
}

/** Thrown by `Parts` until other workers have done what was asked. */
export class Pending extends Error {}

/** Merges items in turn. Where some must wait for other workers, all get to ask first, so that they share one reading. */
export async function mergeEach<Item, Result>(
  items: readonly Item[],
  merge: (item: Item, index: number) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  for (const [index, item] of items.entries()) {
    await merge(item, index).then(
      (result) => results.push(result),
      (error) => error instanceof Pending || Promise.reject(error),
    );
  }
  if (results.length < items.length) throw new Pending();
  return results;
}
