import type { Database } from '../../duckdb/database';
import { doubleLiteral } from '../../duckdb/sql';
import { ROW_NUMBER } from '../fitter';
import type { Measure } from '../table-step';
import { momentSums, momentsOf } from './moments';
import { learntRows, midpoint } from './statistics-sql';

const SORTED_WHOLE = 200_000;
const SAMPLE_ROWS = 100_000;
/** The bracket reaches this far to each side of the wanted share: many times the sample's standard error. */
const MARGIN = 0.01;

/**
 * The values of `rows` (their column `v`; `place` serves to sample them) at a rank and the next, counted from 0, as a query of `low` and `high`.
 * Only a bracket that a sample puts around the rank is sorted. Should the sample mislead, all is: slower, and as exact.
 */
async function atRank(rows: string, count: number, rank: number, db: Database): Promise<string> {
  let [candidates, skipped] = [rows, 0];
  if (count > SORTED_WHOLE) {
    const [from, to] = [-MARGIN, MARGIN].map((margin) => Math.min(1, Math.max(0, rank / count + margin)));
    const sample = `SELECT v FROM (${rows}) WHERE hash(place) < ${(2n ** 64n * BigInt(SAMPLE_ROWS)) / BigInt(count)}::UBIGINT`;
    await db.run(`CREATE OR REPLACE TEMP TABLE bracket AS
      SELECT quantile_disc(v, ${from}) AS least, quantile_disc(v, ${to}) AS most FROM (${sample})`);
    // Values below the bracket are only counted, as one null.
    await db.run(`CREATE OR REPLACE TEMP TABLE bracketed AS
      SELECT CASE WHEN v >= least THEN v END AS v, count(*) AS n FROM (${rows}), bracket WHERE v <= most GROUP BY 1`);
    const [{ below, upTo }] = await db.rows<{ below: number; upTo: number }>(
      'SELECT coalesce(sum(n) FILTER (WHERE v IS NULL), 0)::DOUBLE AS below, coalesce(sum(n), 0)::DOUBLE AS "upTo" FROM bracketed',
    );
    if (below <= rank && rank + 1 < upTo)
      [candidates, skipped] = ['SELECT v, n FROM bracketed WHERE v IS NOT NULL', below];
  }
  const counted = candidates === rows ? `SELECT v, count(*) AS n FROM (${rows}) GROUP BY v` : candidates;
  const running = `SELECT v, ${skipped} + sum(n) OVER (ORDER BY v ROWS UNBOUNDED PRECEDING) AS reached FROM (${counted})`;
  const at = (place: number) => `min(v) FILTER (WHERE reached > ${Math.min(place, count - 1)})`;
  return `SELECT ${at(rank)} AS low, ${at(rank + 1)} AS high FROM (${running})`;
}

const SHARES = { q1: 0.25, median: 0.5, q3: 0.75 };

async function statisticQuery(
  { field, statistic }: Measure,
  rows: string,
  count: number,
  db: Database,
): Promise<string> {
  if (statistic === 'mode') return `SELECT v FROM (${rows}) GROUP BY v ORDER BY count(*) DESC, v LIMIT 1`;
  if (statistic === 'mean' || statistic === 'stddev') {
    const moments = await momentsOf(momentSums(`SELECT v::DOUBLE AS v FROM (${rows})`), db);
    return `SELECT ${doubleLiteral(statistic === 'mean' ? moments?.mean : count > 1 ? moments?.deviation : null)}`;
  }
  const place = SHARES[statistic] * (count - 1);
  const around = await atRank(rows, count, Math.floor(place), db);
  const fraction = place - Math.floor(place);
  if (statistic === 'median')
    return `SELECT ${fraction ? midpoint('low', 'high', field.type) : 'low'} FROM (${around})`;
  return `SELECT low::DOUBLE + ${fraction} * (high::DOUBLE - low::DOUBLE) FROM (${around})`;
}

/** A measure over all rows of `table`, exactly and in bounded memory, as text; null if the column has no value. */
export async function overallStatistic(measure: Measure, table: string, db: Database): Promise<string | null> {
  const rows = `SELECT ${measure.field.id} AS v, ${ROW_NUMBER} AS place FROM ${table} WHERE ${learntRows(measure)}`;
  const [{ count }] = await db.rows<{ count: number }>(`SELECT count(*)::DOUBLE AS count FROM (${rows})`);
  if (count === 0) return null;
  const query = await statisticQuery(measure, rows, count, db);
  const [{ value }] = await db.rows<{ value: string | null }>(`SELECT v::VARCHAR AS value FROM (${query}) AS found(v)`);
  return value;
}

/** The interpolated quantiles that cut the doubles `v` of `rows` into so many equal parts. It sorts them once, on disk if it must. */
export async function cutPoints(rows: string, parts: number, db: Database): Promise<number[]> {
  const [{ count }] = await db.rows<{ count: number }>(`SELECT count(*)::DOUBLE AS count FROM (${rows})`);
  if (count === 0) return [];
  const places = Array.from({ length: parts - 1 }, (_, index) => ((index + 1) * (count - 1)) / parts);
  const ranks = places.flatMap((place) => [Math.floor(place), Math.ceil(place)]);
  const found = await db.rows<{ rank: number; v: number }>(
    `SELECT rank::DOUBLE AS rank, v FROM (SELECT v, row_number() OVER (ORDER BY v) - 1 AS rank FROM (${rows}))
     WHERE rank IN (SELECT unnest([${ranks.join(', ')}]))`,
  );
  const values = new Map(found.map(({ rank, v }) => [rank, v]));
  return places.map((place) => {
    const [low, high] = [Math.floor, Math.ceil].map((round) => values.get(round(place)) as number);
    const fraction = place - Math.floor(place);
    return Number.isFinite(high - low) ? low + fraction * (high - low) : low * (1 - fraction) + high * fraction;
  });
}
