import type { Column } from '../../columns';
import { literal } from '../../duckdb/sql';
import { isFloat, isInteger, isNumber } from '../../duckdb/types';
import type { Field, Measure, Statistic } from '../table-step';

/** What `Table.learn` asks of its fit. */
export interface Statistics {
  keys: Field[];
  measures: Measure[];
}

/** As SQL, the share of itself by which rounding may have moved a statistic. */
export const ROUNDING = 'pow(2, -51)';

const KEEPS_TYPE: Statistic[] = ['median', 'mode'];

export const measureType = ({ field, statistic }: Measure) => (KEEPS_TYPE.includes(statistic) ? field.type : 'DOUBLE');

/** Which rows a measure learns from. Bounds leave out infinities, which would make every other value an outlier. */
export function learntRows({ field, statistic }: Measure, selector?: string): string {
  const filling = statistic === 'median' || statistic === 'mode';
  const usable = !isFloat(field.type)
    ? `${field.id} IS NOT NULL`
    : filling
      ? `NOT isnan(${field.id})`
      : `isfinite(${field.id})`;
  return selector ? `${selector} AND ${usable}` : usable;
}

/** Halfway between two numbers of a type. Exact types round half away from zero, and never pass through a double. */
export function midpoint(low: string, high: string, type: string): string {
  if (isFloat(type)) return `CAST(${low}::DOUBLE / 2 + ${high}::DOUBLE / 2 AS ${type})`;
  return `CAST((${isInteger(type) ? `${low}::DECIMAL(30, 0)` : low} + ${high}) * 0.5 AS ${type})`;
}

/** A measure as an aggregate over a group. */
export function groupStatistic(measure: Measure, selector: string | undefined): string {
  const { id, type } = measure.field;
  const of = (call: string, also = 'true') => `${call} FILTER (WHERE ${learntRows(measure, selector)} AND ${also})`;
  const value = `${id}::DOUBLE`;
  // Between two equal values, interpolation may land a bit beside them.
  const quartile = (share: number) => {
    const [between, exact] = ['cont', 'disc'].map((kind) => of(`quantile_${kind}(${value}, ${share})`));
    return `CASE WHEN abs(${between} - ${exact}) <= abs(${exact}) * ${ROUNDING} THEN ${exact} ELSE ${between} END`;
  };
  // Very small and very large values are first brought to a size at which their sums and squares fit a double.
  const atAnySize = (name: string) => `CASE
    WHEN ${of(`max(abs(${value}))`)} < 1e-100 THEN ${of(`${name}(${value} * pow(2, 600))`, `abs(${value}) < 1e-100`)} / pow(2, 600)
    WHEN ${of(`max(abs(${value}))`)} > 1e100 THEN ${of(`${name}(${value} / pow(2, 600))`)} * pow(2, 600)
    ELSE ${of(`${name}(${value})`, `abs(${value}) <= 1e100`)} END`;
  switch (measure.statistic) {
    case 'median':
      if (isFloat(type)) return `CAST(${of(`median(${id}::DOUBLE)`)} AS ${type})`;
      return midpoint(`(${of(`quantile_disc(${id}, 0.5)`)})`, `(${of(`quantile_disc(${id}, -0.5)`)})`, type);
    case 'mode':
      return `list_min(list_transform(map_entries(${of(`histogram(${id})`)}), lambda e: {n: -e.value::BIGINT, v: e.key})).v`;
    case 'q1':
      return quartile(0.25);
    case 'q3':
      return quartile(0.75);
    case 'mean': {
      // A mean lies within one deviation of the median. Only rounding takes it further, where values are nearly equal.
      const [median, deviation] = [of(`quantile_disc(${value}, 0.5)`), atAnySize('stddev_samp')];
      return `greatest(${median} - ${deviation}, least(${median} + ${deviation}, ${atAnySize('avg')}))`;
    }
    case 'stddev':
      return atAnySize('stddev_samp');
  }
}

/** A value of a fit's state as SQL. New data may hold as integers a column that was learnt as doubles. */
export function restored(text: string, measure: Measure): string {
  return `TRY_CAST(${text} AS ${measureType(measure)})`;
}

/** A saved model's groups as a query with the fit's keys and the fields `writes`, and how to match rows to them. */
export function savedGroups(fit: Statistics, state: { keys: Column[]; groups: unknown[] }, writes: readonly string[]) {
  const types = fit.keys.map(({ type }, index) => {
    const saved = state.keys[index].type;
    return saved === type ? type : isNumber(saved) && isNumber(type) ? 'DOUBLE' : 'VARCHAR';
  });
  const keys = fit.keys.map(({ id }, index) => `CAST(cells[${index + 1}] AS ${types[index]}) AS ${id}`);
  const values = fit.measures.map(
    (measure, i) => `${restored(`cells[${keys.length + i + 1}]`, measure)} AS ${writes[i]}`,
  );
  const rows = `unnest(from_json(${literal(JSON.stringify(state.groups))}, '[["VARCHAR"]]')) AS cells`;
  const distinct = `DISTINCT ON (${fit.keys.map((_, index) => index + 1).join(', ')})`;
  return { query: `SELECT ${distinct} ${[...keys, ...values].join(', ')} FROM (SELECT ${rows})`, types };
}
