import type { Database } from '../duckdb/database';
import type { ValueKind, Values } from '../text/batch/batch';

/** An SQL expression, and the form in which TypeScript gets its values. */
export interface Argument {
  sql: string;
  kind: ValueKind;
  /** The same value for one record, from its fields' values, so that serving needs no SQL. Undefined where it cannot be sure. */
  twin?(cellOf: (id: string) => unknown): unknown;
}

export const asDouble = (id: string): Argument => ({
  sql: `${id}::DOUBLE`,
  kind: 'double',
  twin: (cellOf) => (cellOf(id) === null ? null : Number(cellOf(id))),
});

/** What a step may use while its part of a task's query is put together. */
export interface QueryTools {
  db: Database;
  /**
   * An SQL expression of the kind `result`, which `run` computes for a batch of rows at a time. Unlike a join, it keeps
   * rows in order. It is called once for each place where it stands in the query.
   */
  call(inputs: readonly Argument[], result: ValueKind, run: (inputs: Values[]) => Values): string;
}
