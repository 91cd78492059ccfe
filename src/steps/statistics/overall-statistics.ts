import type { Database } from '../../duckdb/database';
import { doubleLiteral, literal } from '../../duckdb/sql';
import { type Parts, ROW_NUMBER } from '../parts';
import type { Measure } from '../table-step';
import { momentSums, momentsOf } from './moments';
import { quantilesOf } from './quantiles';
import { learntRows, midpoint } from './statistics-sql';

const QUARTERS = { q1: 1, median: 2, q3: 3 };

/** Undefined where it is known that there is no value. */
async function statisticQuery(measure: Measure, parts: Parts, db: Database): Promise<string | undefined> {
  const { field, statistic } = measure;
  const query = (rows: string) => `SELECT ${field.id} AS v, ${ROW_NUMBER} FROM ${rows} WHERE ${learntRows(measure)}`;
  if (statistic === 'mode') {
    const counts = (rows: string) => `SELECT v, count(*) AS n FROM (${query(rows)}) GROUP BY v`;
    const first = (rows: string) => `SELECT v, sum(n)::BIGINT AS n FROM ${rows} GROUP BY v ORDER BY 2 DESC, v LIMIT 1`;
    return first(await parts.byKeys(counts, ['v'], first));
  }
  if (statistic === 'mean' || statistic === 'stddev') {
    const sums = await parts.inShares((rows) => momentSums(`SELECT v::DOUBLE AS v FROM (${query(rows)})`));
    const moments = await momentsOf(`FROM ${sums}`, db);
    if (!moments) return undefined;
    return `SELECT ${doubleLiteral(statistic === 'mean' ? moments.mean : moments.count > 1 ? moments.deviation : null)}`;
  }
  const [found] = await quantilesOf({ parts, query, type: field.type }, { at: [QUARTERS[statistic]], of: 4 }, db);
  if (!found) return undefined;
  const [low, high] = [found.low, found.high].map((text) => `CAST(${literal(text)} AS ${field.type})`);
  if (statistic === 'median') return `SELECT ${found.fraction ? midpoint(low, high, field.type) : low}`;
  return `SELECT ${low}::DOUBLE + ${found.fraction} * (${high}::DOUBLE - ${low}::DOUBLE)`;
}

/** A measure over all rows, exactly and in bounded memory, as text; null if the column has no value. */
export async function overallStatistic(measure: Measure, parts: Parts, db: Database): Promise<string | null> {
  const query = await statisticQuery(measure, parts, db);
  const found = query ? await db.rows<{ v: string | null }>(`SELECT v::VARCHAR AS v FROM (${query}) AS found(v)`) : [];
  return found[0]?.v ?? null;
}
