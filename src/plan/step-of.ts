import { SpecError } from '../errors';
import type { Fitter, Fitting } from '../steps/fitter';
import type { FittedStep, RowStep } from '../steps/kernel-step';
import type { Step, StepSet } from '../steps/step';
import type { TableStep } from '../steps/table-step';
import { NO_PII, noPii } from '../steps/text/no-pii';
import type { Fit, Origin } from './plan';

/** A plan is plain data, so it names the step whose code an operation or a fit runs. */
function stepOf({ step, at }: Origin, steps: StepSet): Step {
  const found = at[0] === 'checks' && step === NO_PII ? (noPii as RowStep) : steps.get(step);
  if (found) return found;
  throw new SpecError('unknown_step', `This worker has no step "${step}". Start every worker with the same --plugin.`);
}

/** One part of a table step, which another plugin of the same name may lack. */
export function partOf<Part>(origin: Origin, steps: StepSet, pick: (step: TableStep) => Part | undefined): Part {
  const step = stepOf(origin, steps);
  const part = step.kind === 'table' ? pick(step) : undefined;
  if (part) return part;
  const message = `This worker has another step "${origin.step}". Start every worker with the same --plugin.`;
  throw new SpecError('unknown_step', message);
}

export function kernelStepOf(origin: Origin & { part?: string }, steps: StepSet): RowStep | FittedStep {
  const step = stepOf(origin, steps);
  return step.kind === 'table' ? partOf(origin, steps, ({ kernels }) => kernels?.[origin.part ?? '']) : step;
}

export const fitterOf = (fit: Origin, steps: StepSet): Fitter => partOf(fit, steps, (step) => step.fit);

export const fittingOf = (fit: Fit, steps: StepSet): Fitting<unknown> =>
  fit.kind === 'kernel' ? (kernelStepOf(fit, steps) as FittedStep) : fitterOf(fit, steps);
