import { listOf, opaque, partitionOf } from '../../duckdb/sql';
import { DataError } from '../../errors';
import type { Doubles } from '../../text/batch/batch';
import { idsOf } from '../field';
import type { Operator } from '../operator';
import type { Field, OperatorRequest, Table } from '../table-step';
import { type Keys, keysMatch, noneNull } from './sides';

export type JoinType = 'left' | 'inner' | 'semi' | 'anti';

export interface Params {
  type: JoinType;
  keys: string[];
  otherKeys: string[];
  /** The fields that put the other table's rows in input order, its position first. */
  order: string[];
  /** What to do if several rows have a key: take each, or fail and name this table. Left out where that cannot be. */
  repeats?: 'many' | { table: string };
  nullsMatch?: boolean;
  /** `within` is SQL. */
  asOf?: { time: string; otherTime: string; known?: string; within?: string };
}

/** The field of the other table to copy; or null for the number of the match among those of its row. */
type Detail = string | null;

/** The rows that can match. `nth` counts those of one key from 1, and `repeated` is the position of a second one. */
function candidates({ type, otherKeys, order, repeats, nullsMatch, asOf }: Params, other: string): string {
  const usable = `FROM (${other}) WHERE ${noneNull([...(nullsMatch ? [] : otherKeys), asOf?.otherTime, asOf?.known])}`;
  const [partition, single] = [partitionOf(otherKeys), '1 AS nth, NULL::BIGINT AS repeated'];
  if (asOf) {
    // A row is seen from the later of its two times. Of the rows seen by then, the latest by its own time counts.
    const seen = `greatest(${asOf.otherTime}, ${asOf.known ?? asOf.otherTime}) AS seen`;
    const rank = `row_number() OVER (${partition} ORDER BY ${[asOf.otherTime, ...order].join(', ')}) AS rank`;
    return `SELECT *, ${single} FROM (SELECT *, ${seen}, ${rank} ${usable}) QUALIFY rank = max(rank) OVER (${partition} ORDER BY seen)`;
  }
  if (type === 'semi' || type === 'anti') return `SELECT DISTINCT ${listOf(otherKeys)}, ${single} ${usable}`;
  if (!repeats) return `SELECT *, ${single} ${usable}`;
  const window = `OVER (${partition} ORDER BY ${order.join(', ')})`;
  if (repeats === 'many') return `SELECT *, row_number() ${window} AS nth, NULL::BIGINT AS repeated ${usable}`;
  return `SELECT *, row_number() ${window} AS nth, lead(${order[0]}) ${window} AS repeated ${usable} QUALIFY nth = 1`;
}

/** Finds for each row the rows of another table that have its keys. The task's own rows stream through. */
export const matchRows: Operator<Params, Detail> = {
  async run({ params, outputs, pass, rows, other }, tools) {
    const { type, keys, otherKeys, repeats, nullsMatch, asOf } = params;
    const table = await tools.store(candidates(params, other));
    const equal = keysMatch(keys, otherKeys, nullsMatch ? 'IS NOT DISTINCT FROM' : '=');
    // For few rows DuckDB would compare every pair.
    if (asOf) await tools.db.run('SET asof_loop_join_threshold = 0');
    const on = asOf ? `${keys.length ? `${equal} AND ` : ''}l.${asOf.time} >= r.seen` : equal;
    const ifRecent = (sql: string) =>
      asOf?.within ? `CASE WHEN r.${asOf.otherTime} >= l.${asOf.time} - ${asOf.within} THEN ${sql} END` : sql;
    const columns = [
      ...pass.map((id) => `l.${id}`),
      ...outputs.map(
        ({ id, detail }) => `${detail === null ? 'coalesce(r.nth, 0)' : ifRecent(`r.${detail}`)} AS ${id}`,
      ),
      `${ifRecent('r.nth')} AS nth, r.repeated`,
    ];
    const joined = `SELECT ${columns.join(', ')} FROM (${rows}) l ${asOf ? 'ASOF' : ''} LEFT JOIN ${table} r ON ${on}`;

    let repeated = Number.POSITIVE_INFINITY;
    const watched = ['coalesce(nth, 0)', 'coalesce(repeated, 0)'].map((sql) => ({
      sql: `${sql}::DOUBLE`,
      kind: 'double' as const,
    }));
    const counted = tools.watch(joined, watched, (inputs) => {
      const [{ values: nths, count }, { values: seconds }] = inputs as Doubles[];
      const counts = [0, 0, 0];
      for (let row = 0; row < count; row++) {
        counts[Math.min(nths[row], 2)]++;
        if (seconds[row] > 0) repeated = Math.min(repeated, seconds[row]);
      }
      tools.count('unmatched', counts[0]);
      tools.count('matched', counts[1]);
      tools.count('added', counts[2]);
    });
    tools.afterwards(async () => {
      const position = repeated;
      repeated = Number.POSITIVE_INFINITY;
      if (!Number.isFinite(position) || typeof repeats !== 'object') return;
      const message =
        `the table "${repeats.table}" has a key more than once, again in ${await tools.placeOf(position)}. ` +
        'Set many: true to get a row for each match, or leave one row for each key with dedupe or aggregate.';
      throw new DataError('repeated_key', message, { position });
    });
    const kept = type === 'left' ? 'true' : opaque(`nth IS ${type === 'anti' ? '' : 'NOT'} NULL`);
    return `SELECT ${listOf([...pass, ...outputs.map(({ id }) => id)])} FROM (${counted}) WHERE ${kept}`;
  },
};

export interface Match extends Pick<Params, 'type' | 'repeats' | 'nullsMatch'>, Pick<OperatorRequest, 'matches'> {
  keys: Pick<Keys, 'own' | 'other'>;
  /** The other table's fields to copy. */
  copies?: readonly Field[];
  asOf?: { time: Field; otherTime: Field; known?: Field; within?: string };
  broadcast?: boolean;
  narrow?: boolean;
}

/** Joins `other` to `table`, for a step that has `matchRows` among its operators. Gives the copies. */
export function match(
  table: Table,
  other: Table,
  { keys, copies = [], asOf, matches, broadcast, narrow, ...rest }: Match,
): Field[] {
  const isMany = rest.repeats === 'many';
  const params: Params = {
    ...rest,
    keys: idsOf(keys.own),
    otherKeys: idsOf(keys.other),
    order: idsOf(other.order),
    asOf: asOf && { time: asOf.time.id, otherTime: asOf.otherTime.id, known: asOf.known?.id, within: asOf.within },
  };
  const otherReads = [...(asOf || rest.repeats ? other.order : []), asOf?.otherTime, asOf?.known].filter(
    (field) => field !== undefined,
  );
  const fields = table.operate({
    operator: 'matchRows',
    params,
    keys: keys.own,
    rows: isMany ? 'more' : rest.type === 'left' ? 'same' : 'fewer',
    reads: asOf ? [asOf.time] : [],
    outputs: [
      ...copies.map(({ id, type }) => ({ type, detail: id, otherReads: [id], carries: [id] })),
      ...(isMany ? [{ type: 'BIGINT', detail: null }] : []),
    ],
    other: { table: other, keys: keys.other, reads: otherReads, broadcast, narrow },
    matches,
    serves: !isMany,
  });
  if (isMany) table.breakTies(fields[copies.length]);
  for (const [index, copy] of copies.entries()) table.describe(fields[index], other.entriesOf(copy));
  return fields.slice(0, copies.length);
}
