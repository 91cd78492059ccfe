import fc from 'fast-check';
import * as placing from '../../src/engine/window/placed-window';
import { apply, inputOf } from '../support/pipeline';

jest.mock('../../src/engine/window/placed-window', () => {
  const actual = jest.requireActual('../../src/engine/window/placed-window');
  return { ...actual, placeWindow: jest.fn(actual.placeWindow) };
});

const { placeWindow } = jest.requireActual('../../src/engine/window/placed-window');

const pick = (seed, values) => `[${values}][(hash(i, ${seed}) % ${values.length})::INTEGER + 1]`;
const COLUMNS = {
  few: pick(1, ['NULL', 0, 1, -1]),
  many: '(hash(i) % 1500)::BIGINT - 700',
  wide: `${pick(2, ['NULL', 0, 4294967296, -4294967296])} * 1000000 + (hash(i, 9) % 3)::BIGINT`,
  real: `${pick(3, ['NULL', "'NaN'", "'-0.0'", "'0.0'", "'inf'", "'-1.5'", "'1e-300'"])}::DOUBLE`,
  text: `${pick(4, ['NULL', "''", "'a'", "'A'", "'é'", "'a' || chr(0)"])} || ${pick(5, ["''", "repeat('x', 40)"])} || ${pick(6, ["''", "'y'"])}`,
  day: `DATE '1969-12-30' + ${pick(7, ['NULL', 0, 1, 400])}`,
  flag: pick(8, ['NULL', true, false]),
  money: `${pick(9, ['NULL', 1.25, -3.5])}::DECIMAL(30, 2)`,
};
const column = fc.constantFrom(...Object.keys(COLUMNS));
const shift = fc
  .tuple(fc.constantFrom('lag', 'lead'), column, fc.constantFrom('', ', 0', ', 3', ', 2, SAME'))
  .map(([name, x, rest]) => `${name}(${x}${rest.replace('SAME', x)})`);
const feature = fc.oneof(
  shift,
  fc.constantFrom(
    'row_number()',
    'rank()',
    'dense_rank()',
    'many - lag(many, 1, 0.6)',
    "lead(concat_ws(',', text, few))",
  ),
);
const window = fc.record({
  by: fc.uniqueArray(column, { maxLength: 3 }),
  order_by: fc.array(
    fc.tuple(column, fc.constantFrom('', ' desc', ' nulls last')).map((key) => key.join('')),
    { maxLength: 3 },
  ),
  features: fc.record({ a: feature, b: feature, c: feature }),
});
const BEFORE = [
  [],
  [{ filter: 'i % 7 > 0' }],
  [{ group: { by: ['few'], features: { n: 'count(*)' } } }],
  ['text_stats'],
];

/** The rows in input order, and whether Atlas placed the windows itself within `room`. */
async function computed(steps, input, room) {
  const placed = [];
  jest.mocked(placing.placeWindow).mockImplementation(async (window, source, inOrder, context) => {
    const extend = await placeWindow(window, source, inOrder, { ...context, room });
    placed.push(extend !== undefined);
    return extend;
  });
  const rows = await apply(steps, [], { input: { path: input } });
  return {
    rows: JSON.stringify(
      rows.sort((a, b) => a.i - b.i),
      (_, x) => (typeof x === 'object' ? x : String(x)),
    ),
    placed,
  };
}

const table = () =>
  inputOf(
    `SELECT i, ${Object.entries(COLUMNS).map(([name, sql]) => `${sql} AS "${name}"`)} FROM range(4500) AS numbers(i)`,
  );

test("lag, lead and the rankings give what DuckDB's own windows give", async () => {
  const input = await table();
  const property = fc.asyncProperty(fc.constantFrom(...BEFORE), window, async (before, window) => {
    const again = { ...window, features: { d: 'lag(a)', e: 'row_number()' } };
    const steps = [...before, { window }, { window: again }];
    const [own, theirs] = [await computed(steps, input, undefined), await computed(steps, input, 0)];
    expect([own.placed, theirs.placed]).toEqual([
      [true, true],
      [false, false],
    ]);
    expect(own.rows === theirs.rows).toBe(true);
  });
  await fc.assert(property, { numRuns: Number(process.env.RUNS ?? 8) });
});

test.each([
  [{ features: { a: 'lag(real IGNORE NULLS)' } }],
  [{ features: { a: 'lag(real, few + 1)' } }],
  [{ features: { a: 'lag([real])' } }],
  [{ features: { a: 'lag(real)', b: 'sum(few)' } }],
  [{ order_by: ['text COLLATE nocase'], features: { a: 'rank()' } }],
])('%j is left to DuckDB', async (window) => {
  expect((await computed([{ window }], await table(), undefined)).placed).toEqual([]);
});
