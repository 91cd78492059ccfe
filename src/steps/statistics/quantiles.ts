import type { Database } from '../../duckdb/database';
import { literal } from '../../duckdb/sql';
import type { Parts, QueryOf } from '../parts';
import { ROW_NUMBER } from '../parts';

/*
 * Exact quantiles with no sort of all values. A sample puts a bracket around each. The values within brackets are listed,
 * and those between them only counted. Should the sample mislead, all values are listed: slower, and as exact.
 */

/** With fewer values, or more quantiles, brackets save nothing. */
export const BRACKETED = { leastRows: 200_000, mostQuantiles: 20 };
const LEAST_SAMPLE = 100_000;
/** A bracket reaches to each side by this many times the root of the sample's size: over six standard errors. */
const MARGIN = 3.2;

/** Numbers of one `type`. `query` gives them as `v`, none null or NaN, beside the parts' `ROW_NUMBER`. */
export interface Values {
  parts: Parts;
  query: QueryOf;
  type: string;
}

/** The ends as text. An open end is null. */
type Bracket = [least: string | null, most: string | null];

const ALL: Bracket[] = [[null, null]];

async function bracketsOf({ parts, query }: Values, shares: readonly number[], db: Database): Promise<Bracket[]> {
  if (parts.rows <= BRACKETED.leastRows || shares.length > BRACKETED.mostQuantiles) return ALL;
  // The sample and what the brackets hold then both grow with the rows to the power of 2/3.
  const rate = Math.min(0.5, Math.max(LEAST_SAMPLE, parts.rows ** (2 / 3)) / parts.rows);
  const sample = await parts.inShares(
    (rows) =>
      `SELECT v FROM (${query(rows)}) WHERE hash(${ROW_NUMBER}) < ${BigInt(Math.floor(rate * 2 ** 64))}::UBIGINT`,
  );
  const end = (share: number, side: number) => {
    const place = `(${share} * len(sorted) + ${side * MARGIN} * sqrt(len(sorted)))::BIGINT`;
    return `CASE WHEN ${place} > 0 THEN sorted[${place}]::VARCHAR END`;
  };
  const ends = shares.map((share) => `[${end(share, -1)}, ${end(share, 1)}]`);
  const found = await db.rows<{ brackets: Bracket[] }>(
    `SELECT [${ends.join(', ')}] AS brackets FROM (SELECT list_sort(list(v)) AS sorted FROM ${sample})`,
  );
  return found[0].brackets;
}

/** A quantile lies `fraction` of the way from `low` to `high`. These are text, which holds any number exactly. */
export interface Between {
  low: string;
  high: string;
  fraction: number;
}

/** Undefined if a quantile lies outside the brackets. */
async function within(brackets: Bracket[], values: Values, cuts: Cuts, db: Database): Promise<Between[] | undefined> {
  const bound = (text: string) => `CAST(${literal(text)} AS ${values.type})`;
  // Cells take turns: below a bracket, within it, below the next, …
  const cases = brackets.flatMap(([least, most], index) => [
    `WHEN ${least === null ? 'false' : `v < ${bound(least)}`} THEN ${2 * index}`,
    `WHEN ${most === null ? 'true' : `v <= ${bound(most)}`} THEN ${2 * index + 1}`,
  ]);
  const counted = await values.parts.inShares(
    (rows) => `SELECT cell, CASE WHEN cell & 1 = 1 THEN v END AS v, count(*) AS n
      FROM (SELECT CASE ${cases.join(' ')} ELSE ${cases.length} END AS cell, v FROM (${values.query(rows)})) GROUP BY 1, 2`,
  );
  const found = await db.rows<{ v: string | null; fraction: number }>(`
    WITH running AS MATERIALIZED (
      SELECT v, sum(n) OVER (ORDER BY cell, v ROWS UNBOUNDED PRECEDING)::BIGINT AS reached FROM ${counted}),
    wanted AS (
      SELECT cut, side, (cut * last + side * (${cuts.of} - 1)) // ${cuts.of} AS rank, cut * last % ${cuts.of} / ${cuts.of} AS fraction
      FROM (SELECT max(reached) - 1 AS last FROM running), unnest([${cuts.at.join(', ')}]) AS cuts(cut), range(2) AS sides(side)
      WHERE last IS NOT NULL)
    SELECT v::VARCHAR AS v, fraction FROM wanted ASOF JOIN running ON rank < reached ORDER BY cut, side`);
  if (found.some(({ v }) => v === null)) return undefined;
  return found.flatMap(({ v, fraction }, index) =>
    index % 2 ? [] : { low: v as string, high: found[index + 1].v as string, fraction },
  );
}

/** The quantiles `at` so many parts `of` the whole, in rising order: `{ at: [1], of: 2 }` is the median. */
export interface Cuts {
  at: number[];
  of: number;
}

/** None if there are no values. */
export async function quantilesOf(values: Values, cuts: Cuts, db: Database): Promise<Between[]> {
  const brackets = await bracketsOf(
    values,
    cuts.at.map((cut) => cut / cuts.of),
    db,
  );
  return (await within(brackets, values, cuts, db)) ?? ((await within(ALL, values, cuts, db)) as Between[]);
}

/** The interpolated quantiles that cut the finite doubles of one column of a fit into so many equal shares. */
export async function cutPoints(parts: Parts, place: number, shares: number, db: Database): Promise<number[]> {
  const query = (rows: string) => `SELECT v, ${ROW_NUMBER} FROM ${rows} WHERE place = ${place}`;
  const at = Array.from({ length: shares - 1 }, (_, index) => index + 1);
  const found = await quantilesOf({ parts, query, type: 'DOUBLE' }, { at, of: shares }, db);
  return found.map(({ fraction, ...ends }) => {
    const [low, high] = [Number(ends.low), Number(ends.high)];
    return Number.isFinite(high - low) ? low + fraction * (high - low) : low * (1 - fraction) + high * fraction;
  });
}
