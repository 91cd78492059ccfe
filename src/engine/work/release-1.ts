import { type Fit, type Operation, type Plan, POSITION, type Stage } from '../../plan/plan';
import type { Field } from '../../steps/field';
import type { Statistics } from '../../steps/statistics/statistics-sql';

/* Everything that reads a work folder of format version 1, so that a run which release 1 began can be finished. */

function upgradeFit(old: Fit, saved: boolean): Fit {
  const fit = { ...old, ...(saved && { saved }) };
  if (fit.kind === 'kernel') return fit;
  const { keys, measures } = old as unknown as Statistics;
  return {
    ...fit,
    params: { keys, measures },
    inputs: [...keys, ...measures.map(({ field }) => field)],
    refits: true,
    adopts: true,
  };
}

function upgradeOperation(old: Operation): Operation {
  if ('ordered' in old && old.ordered) return { ...old, order: [POSITION.id] } as Operation;
  return (old.kind as string) === 'overall' ? ({ ...old, kind: 'apply', learns: old.reads } as Operation) : old;
}

/** Its stages were a chain. Workers of both releases may share a run, so its shuffles keep their layout. */
function upgradeStage({ operations, shuffle, ...stage }: Stage, index: number): Stage {
  return {
    ...stage,
    input: index === 0 ? { table: 0 } : { stage: index - 1 },
    operations: operations.map(upgradeOperation),
    shuffle: shuffle && { ...shuffle, apart: true },
    reasons: [],
  };
}

export function upgradePlan(old: Plan): Plan {
  const { numbers } = old.profile as unknown as { numbers: Field[] };
  return {
    ...old,
    fits: old.fits.map((fit) => upgradeFit(fit, old.savedStates !== undefined)),
    stages: old.stages.map(upgradeStage),
    profile: { ...old.profile, columns: numbers.map((field) => ({ ...field, kind: 'number' })) },
    outline: [],
    tables: [],
    entries: {},
  };
}
