import type duckdb from '@duckdb/node-bindings';
import { INTERNAL_PREFIX } from '../../columns';
import type { Database } from '../../duckdb/database';
import { type FlatType, flatType } from '../../duckdb/flat-values';
import { literal } from '../../duckdb/sql';
import { readArray, writeArray } from '../../duckdb/vector-memory';
import type { OperationOf } from '../../plan/plan';
import { aliased } from '../../steps/aliases';
import type { PlacedCall, Shifted } from '../../steps/table-step';
import { sum } from '../../sum';
import { reserve } from '../../text/batch/batch';
import { StringReader } from '../../text/vectors/string-reader';
import { ColumnBuffer } from '../bridge/column-buffer';
import { type ScalarFunctions, withCall } from '../bridge/scalar-functions';
import { GroupNumbers, isWordKey, MOST_WORD_KEYS } from './group-numbers';
import { KeyColumn } from './key-column';
import { neighbours, ranks, sortGroups } from './sort-groups';

/*
 * lag, lead and the rankings depend only on each row's place. DuckDB sorts whole rows for them. Here one pass takes the
 * keys and the shifted values, only row numbers are sorted, and the rows then stream past in the order that they came in.
 */

/** A row's number in its source, from 0. */
export const ROW = `${INTERNAL_PREFIX}source_row`;
const FOUND = `${INTERNAL_PREFIX}placed`;

/** Past this, the window is left to DuckDB, which can sort on disk. */
const MOST_BYTES = 160 << 20;
/** What sorting takes for each row, and what each result does. */
const [SORTING_BYTES, RESULT_BYTES] = [24, 4];

type Window = OperationOf<'window'>;

export const isPlaced = ({ order, formulas }: Window): boolean =>
  order !== undefined && formulas.every(({ placed }) => placed !== undefined);

const isShift = (call: PlacedCall): call is Shifted => call.name === 'lag';

/** It ends with a text, as DuckDB would make a BIGINT of a short key with a fixed length. */
const sortKey = (keys: readonly (readonly [id: string, direction: string])[]) =>
  `create_sort_key(${keys.map(([id, direction]) => `${id}, ${literal(direction.toLowerCase())}`).join(', ')}, '', 'asc nulls last')`;

const ascending = (ids: readonly string[]) => ids.map((id) => [id, 'asc nulls last'] as const);

/** What the first pass hands over, in this order: a group's keys as they are and the `rest` of them, sort keys, and values. */
type Passed = Record<'words' | 'rest' | 'keys' | 'values', { sql: string; type: string }[]>;

function passedOf({ keys, order }: Window, calls: PlacedCall[], ties: string[]): Passed {
  const typed = keys.map((sql, index) => ({ sql, type: order?.keyTypes[index] ?? '' }));
  const words = typed.filter(({ type }) => isWordKey(type)).slice(0, MOST_WORD_KEYS);
  const rest = typed.filter((key) => !words.includes(key)).map(({ sql }) => sql);
  const blob = (keys: Parameters<typeof sortKey>[0]) => (keys.length > 0 ? [{ sql: sortKey(keys), type: 'BLOB' }] : []);
  return {
    words,
    rest: blob(ascending(rest)),
    keys: [...blob(order?.by ?? []), ...blob(ascending(ties))],
    values: calls.filter(isShift).map(({ value, type }) => ({ sql: value, type })),
  };
}

/** What the first pass keeps of each row. */
class Gathered {
  rows = 0;
  groupOf = new Int32Array(0);
  readonly groups: GroupNumbers;
  readonly keys: KeyColumn[];
  readonly values: ColumnBuffer[];
  readonly #reader = new StringReader();

  constructor(
    private readonly passed: Passed,
    private readonly rowBytes: number,
  ) {
    this.groups = new GroupNumbers(
      passed.words.map(({ type }) => type),
      passed.rest.length > 0,
    );
    this.keys = passed.keys.map(() => new KeyColumn());
    this.values = passed.values.map(({ type }) => new ColumnBuffer(flatType(type) as FlatType));
  }

  /** Takes the vectors of what is `passed`. Says whether they fitted into `room`. */
  add(vectors: duckdb.Vector[], count: number, room: number): boolean {
    let left =
      room - this.rows * this.rowBytes - sum([this.groups, ...this.keys, ...this.values], ({ bytes }) => bytes);
    const fits = (strings: { lengthOf(row: number): number }) => {
      for (let row = 0; row < count; row++) left -= strings.lengthOf(row);
      return left >= 0;
    };
    const nextKeys = () => {
      this.#reader.load(vectors.shift() as duckdb.Vector, count);
      return fits(this.#reader) ? this.#reader.read(0, count) : null;
    };
    const [words, rest] = [
      vectors.splice(0, this.passed.words.length),
      this.passed.rest.length ? nextKeys() : undefined,
    ];
    if (rest === null) return false;
    this.groupOf = reserve(this.groupOf, this.rows + count);
    this.groups.add(words, rest, this.groupOf.subarray(this.rows, this.rows + count));
    for (const column of this.keys) {
      const keys = nextKeys();
      if (!keys) return false;
      column.append(keys);
    }
    for (const [index, values] of this.values.entries()) {
      values.load(vectors[index], count);
      if (values.type.isString && !fits(values)) return false;
      values.append(0, count);
    }
    this.rows += count;
    return left >= 0;
  }
}

interface Context {
  db: Database;
  functions: ScalarFunctions;
  /** The most memory to take. */
  room?: number;
}

/** Undefined if the rows take too much memory. */
async function gather(window: Window, calls: PlacedCall[], rows: string, ties: string[], context: Context) {
  const { db, functions, room = MOST_BYTES } = context;
  const passed = passedOf(window, calls, ties);
  let gathered: Gathered | undefined = new Gathered(passed, SORTING_BYTES + RESULT_BYTES * calls.length);
  // A function needs an argument.
  const args = [...passed.words, ...passed.rest, ...passed.keys, ...passed.values, { sql: 'true', type: 'BOOLEAN' }];
  const name = functions.define(args, [], (vectors, _, count) => {
    if (!gathered?.add(vectors, count, room)) gathered = undefined;
  });
  const call = `${name}(${args.map(({ sql, type }) => `CAST(${sql} AS ${type})`).join(', ')})`;
  await db.run(
    `SELECT count(*) FROM (${withCall(`SELECT * FROM ${aliased(rows, window.formulas).from}`, call, FOUND)})`,
  );
  const taken = gathered;
  gathered = undefined;
  return taken;
}

/** For each call, each row's rank, or the row whose value it gets. */
function placesOf(calls: PlacedCall[], { groupOf, groups, rows, keys }: Gathered, isOrdered: boolean): Int32Array[] {
  const sorted = sortGroups(groupOf, groups.size, rows, keys);
  const areTied = (a: number, b: number) => !isOrdered || keys[0].compare(a, b) === 0;
  return calls.map((call) => {
    if (isShift(call)) return neighbours(sorted, call.offset);
    return ranks(sorted, call.name === 'row_number' ? () => false : areTied, call.name === 'dense_rank');
  });
}

/**
 * Computes a window over `source`, whose rows come in the same order each time, and which is `inOrder` if rows with equal
 * keys are in input order. Gives a function that adds its fields to any query of those rows that has their `ROW`; or
 * nothing if they are too many.
 */
export async function placeWindow(window: Window, source: string, inOrder: boolean, context: Context) {
  const { formulas, writes, reads, order } = window;
  const calls = formulas.flatMap(({ placed = [] }) => placed.filter((piece) => typeof piece !== 'string'));
  const needsTies = !inOrder && calls.some(({ name }) => name === 'lag' || name === 'row_number');
  const rows = `SELECT ${reads.join(', ') || 1} FROM (${source})`;
  const gathered = await gather(window, calls, rows, needsTies ? (order?.ties ?? []) : [], context);
  if (!gathered) return undefined;
  const [places, { values }] = [placesOf(calls, gathered, Boolean(order?.by.length)), gathered];

  const shifts = calls.filter(isShift);
  // Between two batches, the values would leave the processor's cache.
  for (const [index, shift] of shifts.entries()) values[index].reorder(places[calls.indexOf(shift)]);
  const name = context.functions.define(
    ['int'],
    [...calls.map(() => 'int' as const), ...shifts],
    (inputs, outputs, count) => {
      const [numbers, found] = [readArray(inputs[0], Int32Array, count), new Int32Array(count)];
      for (const [index, call] of calls.entries()) {
        const all = places[index];
        for (let row = 0; row < count; row++) found[row] = all[numbers[row]];
        writeArray(outputs[index], 0, found, count);
        if (isShift(call)) values[shifts.indexOf(call)].write(outputs[calls.length + shifts.indexOf(call)], numbers);
      }
    },
  );

  function sqlOf(piece: string | PlacedCall): string {
    if (typeof piece === 'string') return piece;
    const place = `${FOUND}.r${calls.indexOf(piece)}`;
    if (!isShift(piece)) return `CAST(${place} AS BIGINT)`;
    const value = `${FOUND}.r${calls.length + shifts.indexOf(piece)}`;
    return piece.otherwise
      ? `(CASE WHEN ${place} >= 0 THEN ${value} ELSE CAST(${piece.otherwise} AS ${piece.type}) END)`
      : value;
  }
  return (query: string): string => {
    const { from, star } = aliased(`SELECT *, ${name}(${ROW}::INTEGER) AS ${FOUND} FROM (${query})`, formulas);
    const fields = formulas.map(({ placed = [] }, index) => `${placed.map(sqlOf).join('')} AS ${writes[index]}`);
    return `SELECT * EXCLUDE (${FOUND}) FROM (SELECT ${star}, ${fields.join(', ')} FROM ${from})`;
  };
}
