import { type Entries, numberedEntries } from '../steps/entries';
import type { StepSet } from '../steps/step';
import type { Fit } from './plan';
import { fittingOf } from './step-of';

export interface Fitted {
  fits: readonly Fit[];
  states: readonly unknown[];
  steps: StepSet;
}

/** The name of each entry of a vector that is called `column`. */
export function entryNames(entries: Entries, column: string, fitted: Fitted): string[] {
  if (entries.kind === 'numbered') return numberedEntries(column, entries.size);
  if (entries.kind === 'joined') {
    return entries.parts.flatMap((part) =>
      part.entries ? entryNames(part.entries, part.column, fitted) : part.column,
    );
  }
  const { entries: namesOf } = fittingOf(fitted.fits[entries.fit], fitted.steps);
  return namesOf?.(fitted.states[entries.fit], column, entries.output) ?? [];
}

export const entryCount = (entries: Entries, fitted: Fitted): number =>
  entries.kind === 'numbered' ? entries.size : entryNames(entries, '', fitted).length;
