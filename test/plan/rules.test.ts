import { z } from 'zod';
import { RULES } from '../../src/plan/rules/rules';
import { tableStep } from '../../src/steps/table-step';
import { failure } from '../support/pipeline';
import { planOf, tableOf, without } from '../support/plans';

const ROWS = Array.from({ length: 40 }, (_, n) => ({ n, a: n % 7, b: n % 5, v: n / 4, text: 'word' }));
let base;
beforeAll(async () => {
  const other = await tableOf('SELECT i AS a, i * 2 AS w FROM range(7) t(i)');
  base = { input: await tableOf(ROWS, 4), tables: { other }, buckets: 3 };
});

const shapeOf = async (steps, more = {}) =>
  (await planOf({ ...base, steps, ...more })).stages.map(({ label, tasks }) => `${label} x${tasks}`);
const group = (...by) => ({ group: { by, features: { [`size_${by.join('')}`]: 'count(*)' } } });
const scale = (column) => ({ scale: { columns: column } });
const join = (more) => ({ join: { table: 'other', by: 'a', ...more } });

const OPTIMISED = {
  broadcastSmallTables: [[join()], ['read other x1', 'read, join, write x4']],
  broadcastTotals: [[group()], ['read x4', 'group x1', 'group, write x4']],
  spreadAgain: [
    [{ window: { order_by: 'n', features: { r: 'row_number()' } } }, 'sentiment'],
    ['read x4', 'window, shuffle x1', 'sentiment, write x3'],
  ],
  shareShuffles: [
    [group('a', 'b'), group('a')],
    ['read, shuffle x4', 'group, write x3'],
  ],
  fuseStages: [
    [group('a'), { derive: { m: 'n + 1' } }, group('a', 'm')],
    ['read, shuffle x4', 'group, derive, write x3'],
  ],
  learnEarly: [
    [scale('v'), scale('n')],
    ['read, fit scale x4', 'scale, write x4'],
  ],
  shuffleEarly: [
    [scale('v'), group('a')],
    ['read, fit scale, shuffle x4', 'scale, group, write x3'],
  ],
};

test.each(Object.entries(OPTIMISED))('%s saves work', async (rule, [steps, shape]) => {
  expect(await shapeOf(steps)).toEqual(shape);
  expect(await without([rule], () => shapeOf(steps))).not.toEqual(shape);
});

test('useOneTask shuffles nothing where one task has every row', async () => {
  const shape = () => shapeOf([group('a'), group('b')], { input: { path: base.input.path } });
  expect(await shape()).toEqual(['read, group, write x1']);
  expect(await without(['useOneTask'], shape)).toHaveLength(3);
});

const NEEDED = {
  insertBarriers: [[scale('v')], 'its fit is not complete'],
  insertShuffles: [[group('a')], 'its rows are not gathered by its keys'],
  shuffleOtherSides: [[join({ broadcast: false })], 'the other table is in other buckets'],
};

test.each(Object.entries(NEEDED))('without %s, the last rule refuses the plan', async (rule, [steps, fault]) => {
  await planOf({ ...base, steps });
  await expect(without([rule], () => planOf({ ...base, steps }))).rejects.toThrow(fault);
});

test('every rule has a test here', () => {
  expect([...Object.keys({ ...OPTIMISED, ...NEEDED }), 'useOneTask', 'verify'].sort()).toEqual(
    Object.keys(RULES).sort(),
  );
});

test('a fit is never moved before a step that drops rows', async () => {
  expect(await shapeOf([scale('v'), { filter: 'a > 2' }, scale('n')])).toEqual([
    'read, fit scale x4',
    'scale, filter, fit scale x4',
    'scale, write x4',
  ]);
});

test('what nothing reads is not planned, nor is its table read', async () => {
  const look = {
    lookback: { table: 'other', by: 'a', time: 'n', table_time: 'w', windows: [3], features: { c: 'count(*)' } },
  };
  expect(await shapeOf([look, scale('v'), group('b'), { select: ['n'] }])).toEqual(['read, write x4']);
});

test('a roll-up by the keys of its join is shuffled once', async () => {
  const steps = [{ aggregate: { by: 'a', features: { total: 'sum(v)' } } }];
  expect(await shapeOf([join({ broadcast: false })], { tables: { other: { ...base.input, steps } } })).toEqual([
    'read other, shuffle x4',
    'aggregate x3',
    'read, shuffle x4',
    'join, write x3',
  ]);
});

test('each cut has its reason', async () => {
  const { stages } = await planOf({ ...base, steps: [join(), scale('w'), { filter: 'w > 0' }, group('w')] });
  expect(stages.map(({ reasons }) => reasons)).toEqual([
    ['step 1 (join) takes these rows whole'],
    ['step 2 (scale) learns from all rows first'],
    ["step 4 (group) needs each key's rows together"],
    [],
  ]);
});

test('a task whose rows do not add up fails, and commits nothing', async () => {
  const careless = tableStep({
    summary: 'Says that it keeps every row, and does not',
    options: z.object({}),
    operators: { lose: { run: async ({ rows }) => `${rows} OFFSET 1` } },
    plan(_, table) {
      const request = {
        operator: 'lose',
        params: null,
        rows: 'same',
        reads: [],
        outputs: [],
        matches: { table: '', listed: true },
      };
      table.operate(request);
    },
  });
  const plugins = [{ ...careless, name: 'careless', custom: true }];
  expect((await failure(['careless'], ROWS, { plugins })).message).toMatch(/should hold 40 rows but gave 39/);
});
