import type { Database } from '../../duckdb/database';
import type { Fitted } from '../../plan/entry-names';
import type { Operation } from '../../plan/plan';
import type { ScalarFunctions } from '../bridge/scalar-functions';
import type { OpenKernel } from './fuse-kernels';

/** Rows that can be read again at little cost. */
export interface Source {
  query: string;
  fields: readonly string[];
  /** Whether rows with equal keys are in input order. */
  ordered: boolean;
}

/** The rows that an operation looks into. */
export interface OtherRows {
  query: string;
  /** The file and line of the row that has this position, in words. */
  placeOf(position: number): Promise<string>;
}

/** What it takes to turn operations into a query. */
export interface QueryContext extends Fitted {
  db: Database;
  functions: ScalarFunctions;
  /** The kernel of an operation that runs in TypeScript. */
  kernelOf(operation: Operation): OpenKernel | undefined;
  otherOf(operation: Operation): OtherRows;
  /** Told of each table that holds a fit's keys and then its values, for a task's groups. */
  learnt?(fit: number, table: string): Promise<void>;
}
