import { listOf } from '../../../duckdb/sql';
import { isFloat, isInteger } from '../../../duckdb/types';
import type { Doubles } from '../../../text/batch/batch';
import type { Operator, OperatorCall, OperatorTools } from '../../operator';
import type { Field, Formula, Table } from '../../table-step';
import { keysMatch, noneNull } from '../sides';
import { countMatches, type LookbackParams, widestOf } from './params';
import { RangeCounts, RangeMaxima, RangeSums, type RangeTotals, type Reach } from './range-totals';

/*
 * Only the task's own rows are sorted. Those that see an event of the other table then lie side by side, so each event
 * is noted at the two ends of that range, and one sweep over the rows adds up the notes.
 */

/** An aggregate of one plain column, or `count(*)`. */
export interface Simple {
  aggregate: 'count' | 'sum' | 'avg' | 'min' | 'max';
  field?: Field;
}

const SIMPLE =
  /^CAST\(\(\s*(count|sum|avg|min|max)\s*\(\s*(\*|[a-z_]\w*|"[^"]+")\s*\)\s*\) AS [^()]+(\([\d, ]+\))?\)$/i;

/** A formula as a sweep can compute it, if it can. */
export function simpleOf({ sql, reads }: Formula, other: Table): Simple | undefined {
  const [, name, argument] = SIMPLE.exec(sql) ?? [];
  const [aggregate, field] = [
    name?.toLowerCase() as Simple['aggregate'],
    other.fields.find(({ id }) => id === reads[0]),
  ];
  if (!name || (argument === '*' ? aggregate !== 'count' : !field)) return undefined;
  const isAddable = field && (isFloat(field.type) || (isInteger(field.type) && field.type !== 'UBIGINT'));
  return (aggregate === 'sum' || aggregate === 'avg') && !isAddable ? undefined : { aggregate, field };
}

type Call = OperatorCall<LookbackParams, Simple & { window: number }>;

/** What is found out about the other table's fields beforehand. */
interface Survey {
  /** A table of the distinct values of each field whose least or greatest is wanted. */
  ranks: Map<string, string>;
  /** The integers whose sums a double may not hold. */
  wide: Set<string>;
}

/** Rows that are held in memory at once. With more, the other table is read once for each slice. */
const SLICE = 250_000;
/** Integers whose sum may pass 2^53 are added up in two parts, each of which a double holds. */
const LOW_BITS = 26;

const double = (sql: string) => ({ sql: `(${sql})::DOUBLE`, kind: 'double' as const });

/** The first place from `low` up to `high` at which a time, less `span`, is past `bound`. */
function firstPast(times: Float64Array, low: number, high: number, span: number, bound: number): number {
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] - span > bound) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** Finds which rows see each event. `knowns` is left out if all are known at once. */
function reachOf(
  times: Float64Array,
  spans: readonly number[],
  [firsts, ends, events, knowns]: Doubles[],
  reach: Reach,
): void {
  const widest = Math.max(...spans);
  let count = 0;
  for (let row = 0; row < events.count; row++) {
    const time = events.values[row];
    const end = ends.values[row] | 0;
    let from = firstPast(times, firsts.values[row] | 0, end, 0, time);
    for (let high = end; knowns !== undefined && from < high; ) {
      const middle = (from + high) >> 1;
      if (times[middle] >= knowns.values[row]) high = middle;
      else from = middle + 1;
    }
    if (from === end || times[from] - widest > time) continue;
    for (let window = 0; window < spans.length; window++)
      reach.to[window][count] = firstPast(times, from, end, spans[window], time);
    reach.rows[count] = row;
    reach.from[count++] = from;
  }
  reach.count = count;
}

/** Puts together the SQL of the outputs for one slice of rows, and notes what must be totalled for them. */
class Totals {
  readonly inputs = new Map<string, RangeTotals>();
  /** Joins that give the other table's rows, `l`, the ranks of their values, and that turn ranks into values again. */
  readonly ranking: string[] = [];
  readonly unranking: string[] = [];
  readonly events: RangeCounts;
  readonly #finished = new Map<string, ReturnType<RangeTotals['finish']>>();

  constructor(
    private readonly size: [rows: number, windows: number],
    private readonly tools: OperatorTools,
  ) {
    this.events = new RangeCounts(...size);
  }

  #finish(input: string | undefined, window: number): ReturnType<RangeTotals['finish']> {
    const key = `${window} ${input}`;
    if (!this.#finished.has(key)) {
      const seen = input
        ? this.#finish(undefined, window).counts
        : this.events.addTo(new Float64Array(this.size[0]), window, 1);
      this.#finished.set(key, this.inputs.get(input ?? '')?.finish(window, seen) ?? { totals: seen, counts: seen });
    }
    return this.#finished.get(key) as ReturnType<RangeTotals['finish']>;
  }

  /** SQL for the total or the count of an expression of the events. With no expression, it counts the events. */
  read(
    input: string | undefined,
    window: number,
    what: 'totals' | 'counts',
    Kind: new (rows: number, windows: number) => RangeTotals = RangeSums,
  ) {
    if (input && !this.inputs.has(input)) this.inputs.set(input, new Kind(...this.size));
    return this.tools.call([double('place')], 'double', ([places]) => {
      const finished = this.#finish(input, window);
      const { count, values: rows } = places as Doubles;
      const [values, valid, source] = [new Float64Array(count), new Uint8Array(count), finished[what]];
      for (let row = 0; row < count; row++) {
        values[row] = source[rows[row] | 0];
        valid[row] = finished.counts[rows[row] | 0] > 0 ? 1 : 0;
      }
      return { kind: 'double', count, valid: what === 'counts' ? null : valid, values };
    });
  }

  sqlOf({ aggregate, field, window }: Call['outputs'][number]['detail'], survey: Survey): string {
    if (!field) return this.read(undefined, window, 'counts');
    const value = `l.${field.id}`;
    if (aggregate === 'count') return this.read(`CASE WHEN ${value} IS NOT NULL THEN 0 END`, window, 'counts');
    if (aggregate === 'min' || aggregate === 'max') {
      const [table, sign, alias] = [
        survey.ranks.get(field.id),
        aggregate === 'min' ? '-' : '',
        `found${this.unranking.length}`,
      ];
      const join = `LEFT JOIN ${table} ON ${value} = ${table}.value`;
      if (!this.ranking.includes(join)) this.ranking.push(join);
      const rank = this.read(`${sign}${table}.rank`, window, 'totals', RangeMaxima);
      this.unranking.push(`LEFT JOIN ${table} ${alias} ON (${sign}${rank})::BIGINT = ${alias}.rank`);
      return `${alias}.value`;
    }
    const isWide = survey.wide.has(field.id);
    const parts = isWide ? [`${value}::BIGINT >> ${LOW_BITS}`, `${value}::BIGINT & ${2 ** LOW_BITS - 1}`] : [value];
    const [high, low] = parts.map((part) => this.read(part, window, 'totals'));
    const sum = low ? `(${high}::HUGEINT * ${2 ** LOW_BITS} + ${low}::HUGEINT)` : high;
    return aggregate === 'sum' ? sum : `${sum}::DOUBLE / ${this.read(parts[0], window, 'counts')}`;
  }
}

/** The outputs for `rows`, which are sorted, and numbered from 0 in their column `place`. Gives a table of them. */
async function sweepSlice(rows: string, size: number, call: Call, survey: Survey, tools: OperatorTools) {
  const { params, outputs, pass, other } = call;
  const { keys, otherKeys, time, otherTime, known, windows } = params;
  const totals = new Totals([size, windows.length], tools);
  const columns = outputs.map(({ id, type, detail }) => `CAST(${totals.sqlOf(detail, survey)} AS ${type}) AS ${id}`);
  const seen = `${totals.read(undefined, widestOf(params), 'counts')} AS seen`;
  const drain = (query: string) => tools.db.run(`SELECT count(*) FROM (${query})`);

  const times = new Float64Array(size);
  await drain(
    tools.watch(rows, [double('place'), double(time)], (inputs) => {
      const [places, { values, count }] = inputs as Doubles[];
      for (let row = 0; row < count; row++) times[places.values[row]] = values[row];
    }),
  );
  const ranges = `SELECT ${[...new Set(keys), 'min(place) AS first, max(place) + 1 AS past'].join(', ')}
    FROM (${rows}) WHERE ${noneNull([...keys, time])} GROUP BY ALL HAVING count(*) > 0`;
  const selected = ['r.first', 'r.past', `l.${otherTime}`, ...(known ? [`l.${known}`] : []), ...totals.inputs.keys()];
  const events = `SELECT ${selected.map((sql, index) => `${double(sql).sql} AS c${index}`).join(', ')}
    FROM (SELECT * FROM (${other}) WHERE ${noneNull([otherTime, known])}) l
    JOIN (${ranges}) r ON ${keysMatch(otherKeys, keys)} ${totals.ranking.join(' ')}`;
  const [spans, all] = [windows.map(({ ticks }) => ticks), [...totals.inputs.values()]];
  const reach = {
    count: 0,
    rows: new Int32Array(2048),
    from: new Int32Array(2048),
    to: spans.map(() => new Int32Array(2048)),
  };
  await drain(
    tools.watch(
      events,
      selected.map((_, index) => double(`c${index}`)),
      (inputs) => {
        const values = inputs.splice(inputs.length - all.length) as Doubles[];
        reachOf(times, spans, inputs as Doubles[], reach);
        for (let event = 0; event < reach.count; event++) totals.events.note(1, reach, event);
        for (const [index, each] of all.entries()) each.add(reach, values[index]);
      },
    ),
  );
  return tools.store(`SELECT ${[...pass, ...columns, seen].join(', ')} FROM (${rows}) ${totals.unranking.join(' ')}`);
}

async function surveyOf({ outputs, other }: Call, tools: OperatorTools): Promise<Survey> {
  const fieldsOf = (...aggregates: string[]) =>
    new Map(
      outputs.flatMap(({ detail: { aggregate, field } }) =>
        field && aggregates.includes(aggregate) ? [[field.id, field.type]] : [],
      ),
    );
  const survey: Survey = { ranks: new Map(), wide: new Set() };
  for (const id of fieldsOf('min', 'max').keys()) {
    const values = `SELECT DISTINCT ${id} AS value FROM (${other}) WHERE value IS NOT NULL`;
    survey.ranks.set(
      id,
      await tools.store(`SELECT value, row_number() OVER (ORDER BY value) AS rank FROM (${values})`),
    );
  }
  for (const [id, type] of fieldsOf('sum', 'avg')) {
    const most = `SELECT count(*) * greatest(-min(${id})::DOUBLE, max(${id})) >= pow(2, 53) AS wide FROM (${other})`;
    if (!isFloat(type) && (await tools.db.rows(most))[0].wide) survey.wide.add(id);
  }
  return survey;
}

export const sweep: Operator<LookbackParams, Call['outputs'][number]['detail']> = {
  async run(call, tools) {
    const { params, outputs, pass, rows } = call;
    const sorted = await tools.store(`${rows} ORDER BY ${[...params.keys, params.time].join(', ')}`);
    const [{ count }] = await tools.db.rows<{ count: number }>(`SELECT count(*)::DOUBLE AS count FROM ${sorted}`);
    const survey = await surveyOf(call, tools);
    const slices: string[] = [];
    for (let from = 0; from === 0 || from < count; from += SLICE) {
      const slice = `SELECT *, rowid - ${from} AS place FROM ${sorted} WHERE rowid >= ${from} AND rowid < ${from + SLICE}`;
      slices.push(`SELECT * FROM ${await sweepSlice(slice, Math.min(SLICE, count - from), call, survey, tools)}`);
    }
    const counted = countMatches(slices.join(' UNION ALL '), 'seen > 0', tools);
    return `SELECT ${listOf([...pass, ...outputs.map(({ id }) => id)])} FROM (${counted})`;
  },
};
