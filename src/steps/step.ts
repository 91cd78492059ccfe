import type { FittedStep, RowStep } from './kernel-step';
import type { TableStep } from './table-step';

export type Step = RowStep | FittedStep | TableStep;

/** Steps by their names in a spec. */
export type StepSet = ReadonlyMap<string, Step>;
