import type { Entries } from './entries';
import type { Field } from './field';
import type { FitCall, Fitter } from './fitter';
import type { RowStep, StepBase } from './kernel-step';
import type { Operator, RowChange } from './operator';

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
  /** The name that the spec gives it, for the message if it fails. */
  entry?: string;
  /** Whether it gives a text that depends only on the one text that it reads, at a high cost. */
  costly?: boolean;
  /** `sql` as its window calls and the text around them, if they all depend only on each row's place. */
  placed?: (string | PlacedCall)[];
}

/** The `value` of the row `offset` places before, or after if that is negative. These are SQL. */
export interface Shifted {
  name: 'lag';
  offset: number;
  value: string;
  otherwise?: string;
  type: string;
}

export type PlacedCall = Shifted | { name: 'row_number' | 'rank' | 'dense_rank' };

export interface SortKey {
  field: Field;
  /** What follows the field in ORDER BY. */
  direction: string;
}

export type Statistic = 'median' | 'mode' | 'q1' | 'q3' | 'mean' | 'stddev';

export interface Measure {
  field: Field;
  statistic: Statistic;
}

export interface FitRequest extends FitCall<unknown> {
  /** The fields that the state is applied to; default `inputs`. */
  reads?: Field[];
  /** Further fields that are read only in the run that learns the state. */
  trainingReads?: Field[];
  /** The type of each field that it writes, and the fields whose text that can hold. */
  writes: { type: string; carries?: Field[] }[];
}

/** One field that an operator writes. It is computed only if something reads it. */
export interface OperatorOutput {
  type: string;
  /** Plain JSON that tells the operator what to write. */
  detail: unknown;
  /** As in `Formula`. */
  entry?: string;
  /** The fields, by id, that it needs of this table and of the other, and those whose text it can hold. */
  reads?: readonly string[];
  otherReads?: readonly string[];
  carries?: readonly string[];
}

/** What an operator needs and what it keeps. The planner decides from this alone where rows must be moved. */
export interface OperatorRequest {
  /** Its name among the step's `operators`. */
  operator: string;
  /** Plain JSON. */
  params: unknown;
  /** Rows with equal keys must be in one task: all rows if the list is empty, and any will do if it is left out. */
  keys?: readonly Field[];
  rows: RowChange;
  reads: readonly Field[];
  outputs: OperatorOutput[];
  /** A table to look into. If it is sent whole to each task, this table's rows need not be gathered. */
  other?: { table: Table; keys: readonly Field[]; reads: readonly Field[]; broadcast?: boolean; narrow?: boolean };
  /** It counts the rows that match this table, and the manifest's `joins` has them if they are `listed`. */
  matches?: { table: string; listed: boolean };
  /** Its query can be run again and again, on one record at a time. */
  serves?: boolean;
}

/** The table as a step finds it, and the ways to change it. Each method refuses what does not fit the columns. */
export interface Table {
  readonly fields: readonly Field[];
  /** Ascends in input order. */
  readonly position: Field;
  /** `position`, then what tells apart the rows that a step made of one. Together they are unique. */
  readonly order: readonly Field[];
  /** The column of the last split, if there was one. */
  readonly splitColumn: Field | undefined;
  /** Whether the steps will get one record at a time. */
  readonly serving: boolean;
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
  /** `order` is that of the formulas' windows, before input order. With it, some are computed faster. */
  window(keys: readonly Field[], formulas: readonly Formula[], order?: readonly SortKey[]): Field[];
  /** Leaves one row for each group. */
  total(keys: readonly Field[], formulas: readonly Formula[]): Field[];
  operate(request: OperatorRequest): Field[];
  /** The number of entries of a vector or an embedding, if the step that made it says. */
  sizeOf(field: Field): Field | undefined;
  /** Runs one of the step's `kernels`. `inputs` must have the types of its `reads`, whose names do not count. */
  run(kernel: string, options: unknown, inputs: readonly Field[]): Field[];
  /** Learns the step's `fit` from the training rows, and applies it to all rows. */
  fit(request: FitRequest): Field[];
  /**
   * Fitted statistics of each row's group, or of the whole table where there are no keys.
   * With `fallback`, a group that has no value gets the whole table's. The step's `fit` is a `statisticsFit`.
   */
  learn(keys: readonly Field[], measures: readonly Measure[], fallback: boolean): Field[];

  /** The same rows as a table of their own, which a step may change without changing this one. */
  branch(): Table;
  /** A branch of one of the spec's `tables`, after its own steps. */
  other(name: string): Promise<Table>;
  /** The same, or nothing if there is no data at that table's path. */
  otherIfPresent(name: string): Promise<Table | undefined>;

  entriesOf(field: Field): Entries | undefined;
  describe(field: Field, entries: Entries | undefined): void;
  /** Adds to `order`, after a step has made several rows of one. */
  breakTies(field: Field): void;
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
 * A step that DuckDB runs. It is a row step if it only computes and filters, a keyed step if it uses `aggregate`,
 * `window`, `total` or `operate`, and a fitted step if it has a `fit`.
 */
export interface TableStep<Options = unknown, Input = Options> extends StepBase<Options, Input> {
  kind: 'table';
  fit?: Fitter;
  kernels?: Record<string, RowStep>;
  operators?: Record<string, Operator>;
  plan(options: Options, table: Table): void | Promise<void>;
}

export const tableStep = <Options, Input>(
  step: Omit<TableStep<Options, Input>, 'kind'>,
): TableStep<Options, Input> => ({
  kind: 'table',
  ...step,
});
