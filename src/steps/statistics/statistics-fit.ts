import { z } from 'zod';
import { findColumn, foldName } from '../../columns';
import { literal } from '../../duckdb/sql';
import { fitter } from '../fitter';
import { mergeEach } from '../parts';
import type { Measure } from '../table-step';
import { overallStatistic } from './overall-statistics';
import { restored, type Statistics } from './statistics-sql';

const cells = z.array(z.string().nullable());

/** Values are text, which holds a 64-bit integer or a wide decimal exactly. */
const state = z.object({
  keys: z.array(z.object({ name: z.string(), type: z.string() })),
  measures: z.array(z.object({ column: z.string(), statistic: z.string() })),
  /** A value for each measure. */
  overall: cells.nullable(),
  /** For each group its keys, then a value for each measure. */
  groups: z.array(cells),
});

export type StatisticsState = z.infer<typeof state>;

export function emptyStatistics({ keys, measures }: Statistics): StatisticsState {
  return {
    keys: keys.map(({ name, type }) => ({ name, type })),
    measures: measures.map(({ field, statistic }) => ({ column: field.name, statistic })),
    overall: null,
    groups: [],
  };
}

/** The saved values of just these measures, in their order. */
function adopted({ keys, measures }: Statistics, saved: StatisticsState, misfit: (problem: string) => Error) {
  const [then, now] = [saved.keys, keys].map((list) => list.map(({ name }) => foldName(name)).join(', '));
  if (then !== now) throw misfit(`was fitted by ${then || 'no keys'}, but here groups by ${now || 'none'}`);
  const named = saved.measures.map((measure, place) => ({ ...measure, name: measure.column, place }));
  const places = measures.map(({ field, statistic }) => {
    const found = findColumn(
      named.filter((measure) => measure.statistic === statistic),
      field.name,
    );
    if (!found) throw misfit(`has no ${statistic} of "${field.name}"`);
    return found.place;
  });
  const width = saved.keys.length;
  return {
    keys: saved.keys,
    measures: places.map((place) => saved.measures[place]),
    overall: saved.overall && places.map((place) => saved.overall?.[place] ?? null),
    groups: saved.groups.map((row) => [...row.slice(0, width), ...places.map((place) => row[width + place] ?? null)]),
  };
}

interface StatisticsOptions {
  refits?: true;
  /** Called for each measure that has no value over the whole table. Returns the step's warning, or throws. */
  unknown(measure: Measure): string | undefined;
}

/** The fit of a step that uses `Table.learn`: exact statistics of columns. */
export const statisticsFit = ({ refits, unknown }: StatisticsOptions) =>
  fitter<Statistics, StatisticsState>({
    state,
    refits,
    async merge({ params }, parts, { db, warn }) {
      const overall = await mergeEach(params.measures, async (measure) => {
        const value = await overallStatistic(measure, parts, db);
        const warning = value === null && unknown(measure);
        if (warning) warn(warning);
        return value;
      });
      return { ...emptyStatistics(params), overall };
    },
    adopt: ({ params }, saved, misfit) => adopted(params, saved, misfit),
    apply: ({ params }, { overall }) =>
      params.measures.map((measure, index) => {
        const cell = overall?.[index] ?? null;
        return restored(cell === null ? 'NULL' : literal(cell), measure);
      }),
  });
