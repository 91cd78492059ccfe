import { listOf, partitionOf } from '../../../duckdb/sql';
import { aliased } from '../../aliases';
import type { Operator } from '../../operator';
import type { Formula, WindowClauses } from '../../table-step';
import { noneNull } from '../sides';
import { countMatches, type LookbackParams, widestOf } from './params';

/*
 * Any aggregate, as a window function. Within a key, the other table's rows are sorted by time, and the task's own rows
 * are put after them all. Each own row's frame is then a stretch of the other rows, whose ends are counted beforehand.
 */

/** No user's column has such a name, in practice, and it is no field's. */
const own = (name: string) => `"lookback\u0001${name}"`;
const [ROW, TIME, NTH] = ['row', 'time', 'nth'].map(own);
const keyAt = (index: number) => own(`key ${index}`);
const byKeys = ({ keys }: LookbackParams) => partitionOf(keys.map((_, index) => keyAt(index)));

/** What follows OVER in a feature of one window. */
export function frameOf(params: LookbackParams, window: number): WindowClauses {
  const order = `ORDER BY ${NTH}, ${[TIME, ...params.order].join(', ')}`;
  const clause = `${byKeys(params)} ${order} ROWS BETWEEN ${own(`from ${window}`)} PRECEDING AND ${own('to')} PRECEDING`;
  return { ranking: clause, other: clause };
}

export const frames: Operator<LookbackParams, Formula> = {
  async run({ params, outputs, pass, rows, other }, tools) {
    const { keys, otherKeys, time, otherTime, windows } = params;
    const table = await tools.store(rows);
    const named = (ids: string[], time: string) =>
      [...ids.map((id, index) => `${id} AS ${keyAt(index)}`), `${time} AS ${TIME}`].join(', ');
    // An own row with no time sorts first, and so sees nothing. One with a null key has no other rows in its partition.
    const both = `SELECT *, ${named(otherKeys, otherTime)} FROM (${other}) WHERE ${noneNull([...otherKeys, otherTime])}
      UNION ALL BY NAME SELECT rowid AS ${ROW}, ${named(keys, time)} FROM ${table}`;

    const sorted = `${byKeys(params)} ORDER BY ${TIME} NULLS FIRST`;
    const others = (from: string, to: string) =>
      `count(CASE WHEN ${ROW} IS NULL THEN 1 END) OVER (${sorted} RANGE BETWEEN ${from} AND ${to})`;
    const nth = `count(${ROW}) OVER (${sorted} ROWS UNBOUNDED PRECEDING)`;
    const ifOwn = (sql: string, otherwise: number) => `CASE WHEN ${ROW} IS NULL THEN ${otherwise} ELSE ${sql} END`;
    const later = `${others('CURRENT ROW', 'UNBOUNDED FOLLOWING')} + ${nth}`;
    const seen = (sql: string) =>
      `${others(`${sql} PRECEDING`, 'CURRENT ROW')} - ${others('CURRENT ROW', 'CURRENT ROW')}`;
    const counted = [
      `${ifOwn(nth, 0)} AS ${NTH}`,
      `${ifOwn(later, 1)} AS ${own('to')}`,
      ...windows.map(({ sql }, window) => `${ifOwn(`${later} + ${seen(sql)} - 1`, 0)} AS ${own(`from ${window}`)}`),
    ];
    const { from } = aliased(
      `SELECT *, ${counted.join(', ')} FROM (${both})`,
      outputs.map(({ detail }) => detail),
    );
    const columns = [
      ROW,
      `${own(`from ${widestOf(params)}`)} >= ${own('to')} AS ${own('matched')}`,
      ...outputs.map(({ id, detail }) => `${detail.sql} AS ${id}`),
    ];
    const found = `SELECT * FROM (SELECT ${columns.join(', ')} FROM ${from} OFFSET 0) WHERE ${ROW} IS NOT NULL`;
    const selected = listOf([...pass.map((id) => `l.${id}`), ...outputs.map(({ id }) => `r.${id}`)]);
    return `SELECT ${selected} FROM (${countMatches(found, own('matched'), tools)}) r JOIN ${table} l ON l.rowid = r.${ROW}`;
  },
};
