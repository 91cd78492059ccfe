import type { Field } from './field';
import type { FitCall, Fitter } from './fitter';
import type { RowStep, StepBase } from './kernel-step';

export type { Field };

/** A type-checked SQL expression. */
export interface Formula {
  sql: string;
  type: string;
  /** The ids of all fields that it reads. */
  reads: string[];
  /** Those whose content can reach the result, as a condition's cannot. */
  carries: string[];
  /** The user's names in `sql`, each with the id that it stands for. */
  aliases: [name: string, id: string][];
}

export type Statistic = 'median' | 'mode' | 'q1' | 'q3' | 'mean' | 'stddev';

export interface Measure {
  field: Field;
  statistic: Statistic;
}

export interface FitRequest extends FitCall<unknown> {
  /** The fields that the state is applied to; default `inputs`. */
  reads?: Field[];
  /** The type of each field that it writes, and the fields whose text that can hold. */
  writes: { type: string; carries?: Field[] }[];
}

/** The table as a step finds it, and the ways to change it. Each method refuses what does not fit the columns. */
export interface Table {
  readonly fields: readonly Field[];
  /** Ascends in input order. */
  readonly position: Field;
  /** The column that a user means by `name`. */
  field(name: string): Field;
  /** The spec's `grouping_columns`, then `by`. */
  keys(by: readonly string[]): Field[];
  /** A user's expression over one row; over the rows of a group with these keys; or over windows. */
  expression(text: string, over?: { group: readonly Field[] } | { window: WindowClauses }): Promise<Formula>;
  /** Atlas's own SQL, in which fields appear by id. */
  formula(sql: string, type: string, carries?: readonly Field[]): Formula;

  /** These give nameless fields; `name` makes one a column. */
  compute(formula: Formula): Field;
  aggregate(keys: readonly Field[], formulas: readonly Formula[]): Field[];
  window(keys: readonly Field[], formulas: readonly Formula[]): Field[];
  /** Runs one of the step's `kernels`. `inputs` must have the types of its `reads`, whose names do not count. */
  run(kernel: string, options: unknown, inputs: readonly Field[]): Field[];
  /** Learns the step's `fit` from the training rows, and applies it to all rows. */
  fit(request: FitRequest): Field[];
  /**
   * Fitted statistics of each row's group, or of the whole table where there are no keys.
   * With `fallback`, a group that has no value gets the whole table's. The step's `fit` is a `statisticsFit`.
   */
  learn(keys: readonly Field[], measures: readonly Measure[], fallback: boolean): Field[];

  /** Adds a column, or replaces the one of that name where it stands. */
  name(field: Field, name: string): void;
  keep(fields: readonly Field[]): void;
  filter(condition: Formula): void;
  /** Names a column `names[index]` for each row. Later steps learn only from rows whose `index` is 0. */
  split(index: Field, names: readonly string[], name: string): void;
  warn(message: string): void;
}

/** What follows OVER, in Atlas's own SQL: for rankings, in which ties are equal, and for every other function. */
export interface WindowClauses {
  ranking: string;
  other: string;
}

/**
 * A step that DuckDB runs. It is a row step if it only computes and filters, a keyed step if it uses `aggregate` or
 * `window`, and a fitted step if it has a `fit`.
 */
export interface TableStep<Options = unknown, Input = Options> extends StepBase<Options, Input> {
  kind: 'table';
  fit?: Fitter;
  kernels?: Record<string, RowStep>;
  plan(options: Options, table: Table): void | Promise<void>;
}

export const tableStep = <Options, Input>(
  step: Omit<TableStep<Options, Input>, 'kind'>,
): TableStep<Options, Input> => ({
  kind: 'table',
  ...step,
});
