import { INTERNAL_PREFIX } from '../columns';
import type { Paths } from '../duckdb/nested-strings';
import type { SpecPath } from '../errors';
import type { InputPlan } from '../formats/input';
import type { OutputPlan } from '../formats/output';
import type { CheckOptions } from '../spec/spec-schema';
import type { Entries } from '../steps/entries';
import type { FitCall } from '../steps/fitter';
import type { RowChange } from '../steps/operator';
import type { Field, Formula } from '../steps/table-step';
import type { ValueKind } from '../text/batch/batch';

/** Orders rows as the input does: the partition's number times 2^36, plus the row's number within it. */
export const POSITION: Field = { id: `${INTERNAL_PREFIX}position`, name: 'position', type: 'BIGINT' };

/** The step or check that something came from. */
export interface Origin {
  /** Such as "step 2 (derive)". */
  label: string;
  /** The step's name. */
  step: string;
  at: SpecPath;
}

/** A field as a kernel sees it. */
export interface Slot {
  id: string;
  kind: ValueKind;
  /** A vector that DuckDB holds as a BLOB. */
  packed?: true;
}

interface FitBase extends Origin {
  /** A boolean field: learn only where it is true. */
  selector?: string;
  /** Its state comes from a model, and is not learnt. */
  saved?: true;
  /** See `Fitting`. */
  refits?: true;
}

export interface KernelFit extends FitBase {
  kind: 'kernel';
  options: unknown;
  inputs: Slot[];
  /** The steps that made the tokens or vectors that it reads. A saved state is of no use with others. */
  upstream: { step: string; options: Record<string, unknown> }[];
}

export interface TableFit extends FitBase, FitCall<unknown> {
  kind: 'table';
  /** Its step checks a saved state itself, so `inputs` and `params` need not be those that it was saved with. */
  adopts?: true;
  /** For each measure of statistics, the options of the `sanitize` that its values pass before they are saved. */
  masks?: unknown[];
}

/** Something that a run learns, and `--model` supplies. */
export type Fit = KernelFit | TableFit;

/** The fields that a part of an operator reads, of its own rows and of the other table's. */
export interface Needs {
  reads: string[];
  otherReads: string[];
}

/** A step's own work on all rows of a task. See `OperatorRequest`. */
interface OperatorAction {
  kind: 'operator';
  part: string;
  params: unknown;
  keys?: string[];
  rows: RowChange;
  needs: Needs;
  outputs: (Needs & { id: string; type: string; detail: unknown; entry?: string })[];
  matches?: { table: string; listed: boolean };
  serves?: boolean;
}

/** How a window's formulas order the rows of a group, if DuckDB's sort keys can tell that. */
export interface WindowOrder {
  keyTypes: string[];
  by: [id: string, direction: string][];
  /** The fields that give input order. */
  ties: string[];
}

export type Action =
  | OperatorAction
  | { kind: 'compute'; formula: Formula }
  | { kind: 'filter'; formula: Formula }
  /** A kernel from text to text may edit the `nested` strings of a field that is no text itself. */
  | {
      kind: 'kernel';
      options: unknown;
      inputs: Slot[];
      outputs: Slot[];
      fit?: number;
      part?: string;
      nested?: { type: string; paths: Paths };
    }
  /** It has the fields to `order` by where its result, such as a sum of doubles, depends on an order that may be lost. */
  | { kind: 'aggregate'; keys: string[]; formulas: Formula[]; order?: string[] }
  /** As `aggregate`, but leaves one row for each group. Other fields keep the values of its first row, by `firstBy`. */
  | { kind: 'total'; keys: string[]; formulas: Formula[]; order?: string[]; firstBy?: string[] }
  /** Adds the one row of the other side to every row. */
  | { kind: 'attach' }
  /** Writes how many entries a vector has. */
  | { kind: 'size'; entries: Entries }
  | { kind: 'window'; keys: string[]; formulas: Formula[]; order?: WindowOrder }
  /** Learns a fit from the rows that leave this stage, for a later stage to use. */
  | { kind: 'learn'; fit: number }
  /** Applies a table fit, which is learnt from the fields `learns`. */
  | { kind: 'apply'; fit: number; learns: string[] }
  /** Learns a table fit's values for each group, and writes them. */
  | { kind: 'statistics'; fit: number; keys: string[]; order?: string[] }
  /** Writes a table fit's values for each group from a saved model. */
  | { kind: 'lookup'; fit: number };

/**
 * Rows that come from another stage. A task gets all of them if `all` is set; else its bucket, if that stage shuffles;
 * else those of that stage's task with the same number.
 */
export interface Edge {
  stage: number;
  all?: boolean;
}

/** The rows that an operation looks into, such as a join's table. */
export interface OtherSide extends Edge {
  /** They match the operation's own keys, one for one. */
  keys: string[];
  reads: string[];
  /** It has a few numbers for each row of its table, at most. */
  narrow?: boolean;
}

/** The unit of a plan. It reads and writes fields, by id; a field is written once. */
export type Operation = Origin & Action & { reads: string[]; writes: string[]; other?: OtherSide };

export type OperationOf<Kind extends Action['kind']> = Extract<Operation, { kind: Kind }>;

export interface Stage {
  label: string;
  tasks: number;
  /** Where its rows come from: the partitions of a table, of which 0 is the main input, or another stage. */
  input: { table: number } | Edge;
  /** The fields that it takes from there. */
  takes: string[];
  operations: Operation[];
  /** The fields that it hands to later stages, or to the checks and outputs. */
  gives: string[];
  /** Hands rows on in hash buckets of these keys, or with no keys deals them out: a bucket for each task that reads it. */
  shuffle?: { keys: string[]; buckets: number /** A file for each bucket, as release 1 reads them. */; apart?: true };
  /** Why it ends here, in words. */
  reasons: string[];
}

export interface CheckPlan extends Pick<CheckOptions, 'on_fail' | 'max_share' | 'min_rows' | 'max_psi'> {
  name: string;
  /** What it asks for, in words. */
  demand: string;
  /** A boolean field that is true for rows that fail. */
  failed?: string;
  /** The fields of a `unique` check. */
  unique?: string[];
  /** The fields of a `drift` check. */
  drift?: string[];
}

export interface Sink {
  output: OutputPlan;
  /** The output's columns and placeholders. */
  fields: Field[];
  /** A boolean field: write only where it is true. */
  where?: string;
}

/** A written column that is searched for personal data, as no `sanitize` has covered it. */
export interface Scan {
  name: string;
  /** SQL for its strings as one text, in the rows that are written. */
  text: string;
}

/** How a column is described: by its values, as a time, as true or false, by its levels and lengths, by its sizes, or by its nulls alone. */
export type ProfileKind = 'number' | 'time' | 'flag' | 'text' | 'vector' | 'list' | 'other';

export interface ProfiledField extends Field {
  kind: ProfileKind;
  /** A drift check compares it, so it is described more finely. */
  compared?: true;
}

/** What the report and the drift checks need to know of the rows. */
export interface ProfilePlan {
  columns: ProfiledField[];
  split?: { index: string; names: string[] };
}

/** A step of the spec, as the report shows it. */
export interface StepOutline {
  table?: string;
  step: string;
  /** The columns or the table that it names. */
  subject: string;
}

export interface TablePlan {
  input: InputPlan;
  maxRejected: number;
  /** The input's columns. */
  source: Field[];
}

/** Everything that the tasks of a run need to know, as plain JSON. Its own table is the main input. */
export interface Plan extends TablePlan {
  name: string;
  /** The spec's `tables` that steps use. Stages count them from 1. */
  tables: (TablePlan & { name: string })[];
  /** The type of every field, by id. */
  types: Record<string, string>;
  /** Each stands after all that it reads. The last one checks and writes. */
  stages: Stage[];
  /** What the entries of each vector field stand for, where that is known. */
  entries: Record<string, Entries>;
  fits: Fit[];
  /** By fit, the state of those that are `saved`. */
  savedStates?: unknown[];
  checks: CheckPlan[];
  sinks: Sink[];
  scans?: Scan[];
  profile: ProfilePlan;
  outline: StepOutline[];
  warnings: string[];
}
