import { isDeepStrictEqual } from 'node:util';
import { foldName } from '../columns';
import { SpecError } from '../errors';
import type { StepSet } from '../steps/step';
import { entryOf, type Model, type SavedFit } from './model';
import type { Fit } from './plan';
import { fitterOf, fittingOf } from './step-of';

/** Where a run's fitted state comes from: `--model`, or the output that it adds to. */
export interface Saved {
  model: Model;
  carried: boolean;
}

type Misfit = (problem: string) => SpecError;

function misfitOf(fit: Fit, { model, carried }: Saved): Misfit {
  const [subject, advice] = carried
    ? ['The fitted state of the output', 'Undo that edit, or give --full-refresh to fit again and replace the output.']
    : [`The model ${model.path}`, 'Use the spec that it was fitted with, or leave out --model to fit again.'];
  return (problem) =>
    new SpecError('bad_model', `${subject} does not fit this spec: ${fit.label} ${problem}. ${advice}`, { at: fit.at });
}

/** The first option that differs. One that a later release added is not in the model, and does not count. */
function changedOption(then: Record<string, unknown>, now: Record<string, unknown> = {}): string | undefined {
  return Object.keys(then).find((key) => !isDeepStrictEqual(then[key] ?? null, now[key] ?? null));
}

function refuseOtherUpstream(then: SavedFit['upstream'], now: SavedFit['upstream'], misfit: Misfit): void {
  // Tokens that are stored in the input have no steps to compare.
  if (then.length === 0 || now.length === 0) return;
  const [before, here] = [then, now].map((steps) => steps.map(({ step }) => step).join(', '));
  if (before !== here) throw misfit(`was fitted after ${before}, but here follows ${here}`);
  for (const [index, { step, options }] of then.entries()) {
    const changed = changedOption(options, now[index].options);
    if (changed) throw misfit(`was fitted with another ${changed} in ${step}`);
  }
}

const identityOf = ({ step, columns }: SavedFit) => JSON.stringify([step, columns?.map(foldName)]);

/** The saved state of each of the `used` fits that applies one. The nth `idf` of the spec takes the model's nth. */
export function savedStates(saved: Saved, fits: readonly Fit[], used: ReadonlySet<number>, steps: StepSet): unknown[] {
  const entries = fits.map((fit) => entryOf(fit, null));
  const left = new Map<string, SavedFit[]>();
  for (const entry of saved.model.steps) left.set(identityOf(entry), [...(left.get(identityOf(entry)) ?? []), entry]);

  return fits.map((fit, index) => {
    const now = entries[index];
    const then = left.get(identityOf(now))?.shift();
    if (!used.has(index) || !fit.saved) return null;
    const misfit = misfitOf(fit, saved);
    const columns = now.columns?.length ? ` for ${now.columns.map((name) => `"${name}"`).join(', ')}` : '';
    if (then?.state == null) throw misfit(`has no state in it${columns}`);
    refuseOtherUpstream(then.upstream, now.upstream, misfit);
    const changed = saved.carried && then.options && changedOption(then.options, now.options);
    if (changed) throw misfit(`was fitted with another ${changed}`);
    const { success, data: state } = fittingOf(fit, steps).state.safeParse(then.state);
    if (!success) throw misfit('has a damaged state');
    return (fit.kind === 'table' && fitterOf(fit, steps).adopt?.(fit, state, misfit)) || state;
  });
}
