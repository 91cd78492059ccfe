import { withWorkspace } from '../../src/duckdb/workspace';
import { makePlan } from '../../src/plan/make-plan';
import { lastingState, readModel } from '../../src/plan/model';
import { loadSpec } from '../../src/spec/load-spec';
import { builtInSteps } from '../../src/steps/built-in-steps';
import { defineStep } from '../../src/steps/custom/define-step';
import { apply, failure, inputOf, run } from '../support/pipeline';
import { frequency } from '../support/trial-steps';

const define = (name, fit, row) => defineStep({ name, reads: { n: 'int' }, writes: { m: 'double' }, fit, row });
const total = { start: () => 0, add: (sum, { n }) => sum + n, merge: (a, b) => a + b };
Object.assign(builtInSteps, {
  frequency,
  share: define('share', total, ({ n }, _, sum) => ({ m: n / sum })),
  seen: define('seen', { ...total, start: () => new Set(), add: (set, { n }) => set.add(n) }, () => ({ m: 1 })),
});

const ROWS = Array.from({ length: 30 }, (_, n) => ({ n, a: `a${n % 4}`, b: n % 2, v: n % 7 ? n : null }));
const BOTH = { frequency: { columns: ['a', 'b'] } };
const SPLIT = { split: { key: 'n', weights: { train: 1, test: 1 } } };

test('independent fits share one pass, learn from the training rows, and keep rows in order', async () => {
  const { rows, manifest } = await run([SPLIT, BOTH, { impute: { columns: 'v' } }], ROWS, { files: 3 });
  const train = ROWS.filter(({ n }) => rows[n].split === 'train');
  const count = (row, name) => train.filter((other) => other[name] === row[name]).length;
  expect(rows.map(({ n, a, b }) => [n, a, b])).toEqual(ROWS.map((row) => [row.n, count(row, 'a'), count(row, 'b')]));
  expect(manifest.stages).toHaveLength(2);
});

test('a saved state is found by its column, not by its place', async () => {
  const { out: model } = await run([BOTH], ROWS);
  const [row] = await apply([{ frequency: { columns: ['b'] } }], ROWS.slice(0, 1), { model });
  expect(row.b).toBe(15);
  const { message } = await failure([{ frequency: { columns: ['n'] } }], ROWS, { model });
  expect(message).toMatch(/no state in it for "n"/);
});

test('each fit gives its own warning, and none when there are no rows', async () => {
  const steps = [
    { frequency: { columns: ['a'], least: 99 } },
    { derive: { x: 'null::double' } },
    { outliers: { columns: 'x' } },
  ];
  expect((await run(steps, ROWS)).manifest.warnings).toEqual([
    'In step 1 (frequency): no value of "a" is common enough.',
    'In step 3 (outliers): the column "x" has no value to learn from, so it has no outliers.',
  ]);
  const { manifest } = await run([{ filter: 'n < 0' }, ...steps], ROWS);
  expect([manifest.status, manifest.warnings]).toEqual(['succeeded', []]);
});

test("an output's own model is applied, except by fits that refit", async () => {
  const impute = { impute: { columns: 'v' } };
  const carried = await readModel((await run([BOTH, impute], ROWS)).out);
  async function plan(list) {
    const document = { input: { path: await inputOf(ROWS) }, steps: list, output: { path: 'out' } };
    const { spec, steps } = await loadSpec(document);
    return withWorkspace((workspace) => makePlan(spec, { steps, carried, workers: 1, work: null }, workspace));
  }
  const { fits, savedStates } = await plan([BOTH, impute]);
  expect(fits.map(({ saved }) => saved)).toEqual([true, true, undefined]);
  expect(savedStates.slice(0, 2)).toEqual(lastingState(carried).map(({ state }) => state));
  await expect(plan([{ frequency: { columns: ['a'], least: 2 } }])).rejects.toThrow(/another least.*--full-refresh/);
});

describe("a user's fitted step", () => {
  test('learns from the training rows of every partition, and is saved in the model', async () => {
    const { rows, out: model } = await run([SPLIT, 'share'], ROWS, { files: 4 });
    const sum = rows.reduce((sum, { n, split }) => sum + (split === 'train' ? n : 0), 0);
    expect(rows.map(({ m }) => m)).toEqual(ROWS.map(({ n }) => n / sum));
    expect((await apply(['share'], [ROWS[9]], { model }))[0].m).toBe(9 / sum);
  });

  test('fails if JSON would change its summary', async () => {
    expect((await failure(['seen'], ROWS)).message).toMatch(/step 1 \(seen\).*plain JSON/);
  });
});

test("a keyed step of one's own gets each group whole and in order, and its faults name it", async () => {
  const keyed = (group) => [
    defineStep({
      name: 'so_far',
      reads: { a: 'text', n: 'int' },
      writes: { seen: 'text' },
      by: ['b'],
      orderBy: ['a desc'],
      group,
    }),
  ];
  const plugins = keyed((rows) =>
    rows.map((_, last) => ({
      seen: rows
        .slice(0, last + 1)
        .map(({ n }) => n)
        .join(),
    })),
  );
  const rows = await apply(['so_far'], ROWS.slice(0, 7), { files: 3, plugins });
  expect(rows.sort((a, b) => a.n - b.n).map(({ seen }) => seen)).toEqual([
    '2,6,0',
    '3,1',
    '2',
    '3',
    '2,6,0,4',
    '3,1,5',
    '2,6',
  ]);
  expect((await failure(['so_far'], ROWS, { plugins: keyed(() => []) })).message).toMatch(
    /step 1 \(so_far\): It gave 0 results for a group of 15/,
  );
});
