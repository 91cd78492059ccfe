import type { Database } from '../../duckdb/database';
import { literal } from '../../duckdb/sql';
import type { Formula } from '../../steps/table-step';

const SAMPLED_ROWS = 4096;
/** Comparing with so many texts still costs less than one pattern does. */
const MOST_VALUES = 16;

interface Common {
  value: string;
  result: string | null;
  rows: number;
}

/**
 * An equal formula for one that is `costly`. If a few values fill most of the first rows of `source`, it has their results
 * ready, and computes only those of other values.
 */
export async function withCommonResults(formula: Formula, source: string, db: Database): Promise<Formula> {
  const [{ sql }, [id]] = [formula, formula.reads];
  const counted = `SELECT ${id}, count(*)::INTEGER AS "rows" FROM (SELECT ${id} FROM (${source}) LIMIT ${SAMPLED_ROWS})
    WHERE strlen(${id}) < 100 GROUP BY ${id} ORDER BY "rows" DESC, ${id} LIMIT ${MOST_VALUES}`;
  const common = await db.rows<Common>(`SELECT ${id} AS "value", ${sql} AS result, "rows" FROM (${counted})`);
  if (2 * common.reduce((sum, { rows }) => sum + rows, 0) < SAMPLED_ROWS) return formula;

  const cases = [...new Set(common.map(({ result }) => result))].map((result) => {
    const values = common.filter((other) => other.result === result).map(({ value }) => literal(value));
    return `WHEN ${id} IN (${values.join(', ')}) THEN ${result === null ? 'NULL' : literal(result)}`;
  });
  return { ...formula, sql: `CASE ${cases.join(' ')} ELSE ${sql} END` };
}
