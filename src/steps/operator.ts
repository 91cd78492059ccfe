import type { Values } from '../text/batch/batch';
import type { Argument, QueryTools } from './query-tools';

/** What an operation does to the number of rows. `more` may also drop some, and `merged` makes new rows of the old. */
export type RowChange = 'same' | 'fewer' | 'more' | 'merged';

/** What operators count for the manifest. Rows that go missing without being counted as `merged` were filtered. */
export type Tally = 'added' | 'merged' | 'matched' | 'unmatched';

export interface OperatorCall<Params, Detail> {
  params: Params;
  /** The fields to write. Those that nothing reads are left out. */
  outputs: { id: string; type: string; detail: Detail }[];
  /** The fields of `rows` that the result must still have. */
  pass: string[];
  /** A query of the task's rows, in no certain order. It may run kernels, so it must be run exactly once. */
  rows: string;
  /** A query of the other table's rows, which can be run any number of times. It has at least all that can match. */
  other: string;
}

export interface OperatorTools extends QueryTools {
  /** Runs a query now, and gives the name of a temporary table of its rows, which spills to disk if it must. */
  store(query: string): Promise<string>;
  /** `query`, with each batch of its rows shown to `see` as it passes. */
  watch(query: string, inputs: readonly Argument[], see: (inputs: Values[]) => void): string;
  count(tally: Tally, rows: number): void;
  /** Calls `check` when the task's query has run. It may throw, to fail the task. */
  afterwards(check: () => Promise<void>): void;
  /** The file and line of the other table's row that has this position, in words. */
  placeOf(position: number): Promise<string>;
}

/** A step's own work on all rows of a task at once, such as a join. `Table.operate` says what it needs. */
export interface Operator<Params = unknown, Detail = unknown> {
  /** Gives a query of the fields `pass` and `outputs`. */
  run(call: OperatorCall<Params, Detail>, tools: OperatorTools): Promise<string>;
}
