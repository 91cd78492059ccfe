import type { ZodType } from 'zod';
import type { Workspace } from '../duckdb/workspace';
import type { ValueKind, Values } from '../text/batch/batch';
import type { Fitting, MergeContext } from './fitter';
import type { Parts } from './parts';

/** A column that a kernel reads or writes. */
export interface Port {
  name: string;
  kind: ValueKind;
}

/** Maps a batch of the step's `reads` to a batch of its `writes`, in their order. */
export type Kernel = (inputs: Values[]) => Values[];

export interface KernelContext {
  /** Adds to the manifest's `findings`. */
  found(kind: string, count: number): void;
  /** Cores that this task may use; above 1 only when there are fewer partitions than cores. */
  threads: number;
}

export interface PrepareContext {
  warn(message: string): void;
  /** False under `atlas check`, which must not fetch a model. */
  fetch: boolean;
}

/** What every step has. `Options` is the parsed form and must be plain JSON; `Input` is what a user writes. */
export interface StepBase<Options, Input> {
  /** One line, for editors and `atlas init`. */
  summary: string;
  /** A strict object with each option described. Parsing its own output again changes nothing. */
  options: ZodType<Options, Input>;
  /** Passes each file path among the options through `absolute`. */
  locate?(options: Options, absolute: (path: string) => string): Options;
  /**
   * Runs once, before any work. Refuses what cannot run with a `SpecError`, and returns options that stand alone, with
   * the content of any file that they name. They are stored in the work folder and decide what a rerun may reuse.
   */
  prepare?(options: Options, context: PrepareContext): Promise<Options>;
}

interface KernelStepBase<Options, Input> extends StepBase<Options, Input> {
  columns(options: Options): { reads: Port[]; writes: Port[] };
  /** Time for a byte of input, where `sanitize` is 1. Costly steps get smaller partitions. */
  cost?: number;
  /** Whether the step's text or tokens can hold its input's words. Default `keeps`; a language code `drops` them. */
  content?: 'keeps' | 'drops' | 'sanitizes';
  /** For a step that writes a vector or an embedding: its size, or `same` if it has the entries of the one it reads. */
  size?(options: Options): number | 'same' | undefined;
}

/** A step that maps each row by itself, in TypeScript. */
export interface RowStep<Options = unknown, Input = Options> extends KernelStepBase<Options, Input> {
  kind: 'row';
  /** Called once a run in each process. Heavy libraries and word lists load here. */
  open(options: Options, context: KernelContext): Kernel | Promise<Kernel>;
}

/** What a fitted step learns from one partition. */
export interface Learner {
  /** `selected` has a byte a row, 0 for rows that must not be learnt from; or is null for all rows. */
  add(inputs: Values[], selected: Uint8Array | null): void;
  /** Writes what was learnt to one local file. */
  save(file: string): Promise<void>;
}

/** A step that learns `State` from all partitions, then maps each row. `State` is plain JSON, kept in `model.json`. */
export interface FittedStep<Options = unknown, Input = Options, State = unknown>
  extends KernelStepBase<Options, Input>,
    Fitting<State> {
  kind: 'fitted';
  start(options: Options, workspace: Workspace): Learner;
  /** Merges the files that learners saved. The result must not depend on how rows were partitioned. */
  finish(options: Options, parts: Parts, context: MergeContext): Promise<State>;
  open(options: Options, context: KernelContext, state: State): Kernel | Promise<Kernel>;
}

export const rowStep = <Options, Input>(step: Omit<RowStep<Options, Input>, 'kind'>): RowStep<Options, Input> => ({
  kind: 'row',
  ...step,
});

export const fittedStep = <Options, Input, State>(
  step: Omit<FittedStep<Options, Input, State>, 'kind'>,
): FittedStep<Options, Input, State> => ({ kind: 'fitted', ...step });
