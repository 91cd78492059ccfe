import { INTERNAL_PREFIX } from '../columns';
import type { SpecPath } from '../errors';
import type { InputPlan } from '../formats/input';
import type { OutputPlan } from '../formats/output';
import type { CheckOptions } from '../spec/spec-schema';
import type { FitCall } from '../steps/fitter';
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
}

/** Something that a run learns, and `--model` supplies. */
export type Fit = KernelFit | TableFit;

export type Action =
  | { kind: 'compute'; formula: Formula }
  | { kind: 'filter'; formula: Formula }
  | { kind: 'kernel'; options: unknown; inputs: Slot[]; outputs: Slot[]; fit?: number; part?: string }
  /** `ordered` where the result, such as a sum of doubles, depends on the order of the rows. */
  | { kind: 'aggregate'; keys: string[]; formulas: Formula[]; ordered: boolean }
  | { kind: 'window'; keys: string[]; formulas: Formula[] }
  /** Learns a fit from the rows that leave this stage, for a later stage to use. */
  | { kind: 'learn'; fit: number }
  /** Applies a table fit, which is learnt from the fields `learns`. */
  | { kind: 'apply'; fit: number; learns: string[] }
  /** Learns a table fit's values for each group, and writes them. */
  | { kind: 'statistics'; fit: number; keys: string[]; ordered: boolean }
  /** Writes a table fit's values for each group from a saved model. */
  | { kind: 'lookup'; fit: number };

/** The unit of a plan. It reads and writes fields, by id; a field is written once. */
export type Operation = Origin & Action & { reads: string[]; writes: string[] };

export type OperationOf<Kind extends Action['kind']> = Extract<Operation, { kind: Kind }>;

export interface Stage {
  label: string;
  tasks: number;
  /** The fields that it takes from the input or the stage before. */
  takes: string[];
  operations: Operation[];
  /** The fields that it hands to the next stage, or to the checks and outputs. */
  gives: string[];
  /** Hands rows on in hash buckets of these keys, one for each task of the next stage. */
  shuffle?: { keys: string[]; buckets: number };
}

export interface CheckPlan extends Pick<CheckOptions, 'on_fail' | 'max_share' | 'min_rows'> {
  name: string;
  /** What it asks for, in words. */
  demand: string;
  /** A boolean field that is true for rows that fail. */
  failed?: string;
  /** The fields of a `unique` check. */
  unique?: string[];
}

export interface Sink {
  output: OutputPlan;
  /** The output's columns and placeholders. */
  fields: Field[];
  /** A boolean field: write only where it is true. */
  where?: string;
}

/** What the report describes. */
export interface ProfilePlan {
  numbers: Field[];
  split?: { index: string; names: string[] };
}

/** Everything that the tasks of a run need to know, as plain JSON. */
export interface Plan {
  name: string;
  input: InputPlan;
  maxRejected: number;
  /** The input's columns. */
  source: Field[];
  /** The type of every field, by id. */
  types: Record<string, string>;
  stages: Stage[];
  fits: Fit[];
  /** By fit, the state of those that are `saved`. */
  savedStates?: unknown[];
  checks: CheckPlan[];
  sinks: Sink[];
  profile: ProfilePlan;
  warnings: string[];
}
