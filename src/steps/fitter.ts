import type { ZodType } from 'zod';
import type { Workspace } from '../duckdb/workspace';
import type { Field } from './field';
import type { Parts } from './parts';
import type { QueryTools } from './query-tools';

/** What a step asked `Table.fit` to learn. */
export interface FitCall<Params> {
  /** Plain JSON. A state that an output carries from day to day is refused if these have changed. */
  params: Params;
  /** The fields that it learns from. The state may quote their values. */
  inputs: Field[];
}

export interface MergeContext extends Workspace {
  warn(message: string): void;
}

export interface ApplyContext extends QueryTools {
  /** SQL that is true for the rows that the state was learnt from, and so for none under a saved model. */
  trainingRow: string;
}

/** What every fit has, whether SQL or a kernel learns it. `State` is plain JSON, and is kept in `model.json`. */
export interface Fitting<State> {
  state: ZodType<State>;
  /** Learns from each run's own rows, where other fits keep the state of the output that the run adds to. */
  refits?: true;
  /** Its state would mean nothing without training rows, so a run with none fails. */
  needsRows?: true;
  /** For a fit that writes vectors: the name of each entry of its `output`, when that column is called `column`. */
  entries?(state: State, column: string, output: number): string[];
}

/** A fit that DuckDB learns: an aggregate over each task's training rows, a merge, and the SQL that applies the state. */
export interface Fitter<Params = unknown, State = unknown> extends Fitting<State> {
  /**
   * A query that sums up `rows`, a table expression with the training rows of one task, and its `inputs` by id.
   * Leave it out if the merge needs every value.
   */
  aggregate?(fit: FitCall<Params>, rows: string): string;
  /** `parts` are the results of `aggregate`. The state must not depend on the partitioning. */
  merge(fit: FitCall<Params>, parts: Parts, context: MergeContext): Promise<State>;
  /**
   * The state to apply, given a saved one. Without this, a fit takes the saved state of the same step and the same
   * input names, as it is. `misfit` makes the error for a problem such as "has no median of x".
   */
  adopt?(fit: FitCall<Params>, saved: State, misfit: (problem: string) => Error): State;
  /** SQL for each field that the fit writes. */
  apply(fit: FitCall<Params>, state: State, context: ApplyContext): string[] | Promise<string[]>;
  /** What `model.json` keeps of the state; default all. */
  keep?(state: State): State;
}

export const fitter = <Params, State>(definition: Fitter<Params, State>): Fitter<Params, State> => definition;
