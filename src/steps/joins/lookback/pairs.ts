import { listOf } from '../../../duckdb/sql';
import { aliased } from '../../aliases';
import type { Operator } from '../../operator';
import type { Formula } from '../../table-step';
import { keysMatch } from '../sides';
import { countMatches, type LookbackParams, widestOf } from './params';

const [ROW, FOUND] = ['"lookback\u0001row"', '"lookback\u0001found"'];

/**
 * Any aggregate, under `known_at`. The rows that a row sees are then no stretch of any one order, so here alone each row
 * is paired with each row that it sees.
 */
export const pairs: Operator<LookbackParams, { formula: Formula; window: number }> = {
  async run({ params, outputs, pass, rows, other }, tools) {
    const { keys, otherKeys, time, otherTime, known, order, windows } = params;
    const table = await tools.store(rows);
    const [joins, columns] = [[] as string[], pass.map((id) => `l.${id}`)];
    for (const [window, { sql }] of windows.entries()) {
      const wanted = outputs.filter(({ detail }) => detail.window === window);
      const formulas = wanted.map(({ detail }) => detail.formula);
      const values = wanted.map(({ id, detail }) => `, ${detail.formula.sql} AS ${id}`).join('');
      const paired = `SELECT r.*, l.rowid AS ${ROW} FROM (${other}) r JOIN ${table} l ON ${keysMatch(keys, otherKeys)}
        AND r.${otherTime} < l.${time} AND r.${otherTime} >= l.${time} - ${sql} AND r.${known} <= l.${time}
        ORDER BY ${[otherTime, ...order].map((id) => `r.${id}`).join(', ')}`;
      const some = await tools.store(`SELECT ${ROW}${values} FROM ${aliased(paired, formulas).from} GROUP BY ${ROW}`);
      const none = await tools.store(
        `SELECT count(*)${values} FROM ${aliased(`SELECT * FROM (${other}) LIMIT 0`, formulas).from}`,
      );
      joins.push(`LEFT JOIN ${some} ON ${some}.${ROW} = l.rowid CROSS JOIN ${none}`);
      columns.push(
        ...wanted.map(
          ({ id }) => `CASE WHEN ${some}.${ROW} IS NULL THEN ${none}.${id} ELSE ${some}.${id} END AS ${id}`,
        ),
      );
      if (window === widestOf(params)) columns.push(`${some}.${ROW} IS NOT NULL AS ${FOUND}`);
    }
    const counted = countMatches(`SELECT ${columns.join(', ')} FROM ${table} l ${joins.join(' ')}`, FOUND, tools);
    return `SELECT ${listOf([...pass, ...outputs.map(({ id }) => id)])} FROM (${counted})`;
  },
};
