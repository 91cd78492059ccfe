import type { Manifest, RowCounts } from '../manifest';
import { inputStage, lineTo, operationsTo } from '../plan/graph/lines';
import { propertiesOf } from '../plan/graph/properties';
import type { Operation, Plan } from '../plan/plan';
import { sum } from '../sum';
import type { FinishedTask } from './work/run-store';
import type { Tallies } from './work/task-result';

/** Each stage's finished tasks. */
type Stages = readonly (readonly FinishedTask[])[];

const counted = (tasks: readonly FinishedTask[], tally: keyof Tallies[number], operation?: number) =>
  sum(
    tasks
      .flatMap(({ tallies = {} }) => (operation === undefined ? Object.values(tallies) : [tallies[operation]]))
      .map((counts) => counts?.[tally] ?? 0),
  );

/** Rows that come in at the `first` tasks and pass through `all`, which do these `operations`. */
export function rowCounts(
  first: readonly FinishedTask[],
  all: readonly FinishedTask[],
  operations: readonly Operation[],
): RowCounts {
  const read = sum(first.map(({ rows }) => rows.taken + rows.unreadable));
  const [added, merged] = [counted(all, 'added'), counted(all, 'merged')];
  const filtered = sum(all.map(({ rows }) => rows.taken - rows.kept)) + added - merged;
  const rejected = sum(all.map(({ rows }) => rows.unreadable + rows.refused));
  const changes = operations.map((operation) => propertiesOf(operation).rows);
  return {
    read,
    written: read + added - filtered - rejected - merged,
    filtered,
    rejected,
    ...((added > 0 || changes.includes('more')) && { added }),
    ...(changes.includes('merged') && { merged }),
  };
}

function filteredBy(plan: Plan, stages: Stages): NonNullable<Manifest['filtered_by']> {
  const bySteps = new Map<number, number>();
  for (const stage of lineTo(plan)) {
    for (const [index, { at }] of plan.stages[stage].operations.entries()) {
      const [step, rows] = [Number(at[1]) + 1, counted(stages[stage], 'filtered', index)];
      if (rows > 0) bySteps.set(step, (bySteps.get(step) ?? 0) + rows);
    }
  }
  return [...bySteps].map(([step, rows]) => ({ step, rows }));
}

function matchesOf(plan: Plan, stages: Stages) {
  return plan.stages.flatMap(({ operations }, stage) =>
    operations.flatMap((operation, index) => {
      if (operation.kind !== 'operator' || !operation.matches) return [];
      const [matched, unmatched] = [
        counted(stages[stage], 'matched', index),
        counted(stages[stage], 'unmatched', index),
      ];
      const isWhole = stages[stage].length === plan.stages[stage].tasks;
      return { ...operation.matches, label: operation.label, matched, unmatched, isWhole };
    }),
  );
}

/** What became of the main input's rows, and how its joins went. */
export function talliesOf(plan: Plan, stages: Stages): Pick<Manifest, 'rows' | 'filtered_by' | 'joins' | 'warnings'> {
  const matches = matchesOf(plan, stages);
  const joins = matches
    .filter(({ listed }) => listed)
    .map(({ table, matched, unmatched }) => ({ table, matched, unmatched }));
  const idle = matches.filter(({ matched, unmatched, isWhole }) => isWhole && matched === 0 && unmatched > 0);
  return {
    rows: rowCounts(
      stages[inputStage(plan)],
      lineTo(plan).flatMap((stage) => stages[stage]),
      operationsTo(plan),
    ),
    filtered_by: filteredBy(plan, stages),
    ...(joins.length > 0 && { joins }),
    warnings: idle.map(
      ({ label, table }) =>
        `In ${label}: no row matched the table "${table}". Check that both sides spell their keys alike, and any times.`,
    ),
  };
}
