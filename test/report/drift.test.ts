import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tempFolder } from '../support/folders';
import { inputOf, runRequest, sidecar } from '../support/pipeline';

const psi = (before, after) =>
  before.reduce(
    (sum, share, bin) =>
      sum + ((after[bin] || 1e-4) - (share || 1e-4)) * Math.log((after[bin] || 1e-4) / (share || 1e-4)),
    0,
  );

/** Gives a function that runs a spec with a drift check on `v`, which is an SQL expression of `i`, into one output. */
function days(more = {}) {
  const out = join(tempFolder(), 'out');
  async function day(sql, { rows = 1000, model = undefined, output = out } = {}) {
    const input = { path: await inputOf(`SELECT i, ${sql} AS v FROM range(${rows}) t(i)`), partition_size: '400KB' };
    return runRequest({ spec: { input, checks: [{ drift: 'v', on_fail: 'warn' }], ...more }, output, model });
  }
  return Object.assign(day, { out });
}

test.each([
  ['numbers that move', 'i', 'i + 200', psi(Array(10).fill(0.1), [0, 0, ...Array(7).fill(0.1), 0.3])],
  [
    'new nulls',
    'i % 10',
    'CASE WHEN i < 500 THEN i % 10 END',
    psi([...Array(10).fill(0.1), 0], [...Array(10).fill(0.05), 0.5]),
  ],
  ['a flag that is mostly true', 'i % 20 > 0', 'i % 2 > 0', psi([0.05, 0.95], [0.5, 0.5])],
  ['dates', "DATE '2026-01-01' + (i % 2)::INTEGER", "DATE '2026-01-02'", psi([0.5, 0.5], [0, 1])],
  ['levels', "['a', 'b'][1 + i % 2]", "['a', 'a', 'b', 'new'][1 + i % 4]", psi([0.5, 0.5, 0], [0.5, 0.25, 0.25])],
  [
    'levels among many new ones',
    "['a', 'b'][1 + i % 2]",
    "CASE WHEN i % 2 = 0 THEN 'a' ELSE 'n' || i END",
    psi([0.5, 0.5, 0], [0.5, 0, 0.5]),
  ],
  ['nothing', 'i / 7', '(999 - i) / 7', 0],
])('the index of %s', async (_, before, after, expected) => {
  const day = days();
  expect((await day(before)).checks).toEqual([{ name: 'drift v', status: 'passed', failed_rows: 0, psi: {} }]);
  expect((await day(after)).checks[0]).toMatchObject({
    status: expected > 0.25 ? 'warned' : 'passed',
    psi: { v: expect.closeTo(expected, 3) },
  });
});

test('a large, sorted column is sampled evenly over its partitions', async () => {
  const day = days();
  await day('i', { rows: 100_000 });
  const { psi: found } = (await day('i / 2', { rows: 100_000 })).checks[0];
  expect(found.v / psi(Array(10).fill(0.1), [...Array(5).fill(0.2), ...Array(5).fill(0)])).toBeCloseTo(1, 0);
});

test('a run that fails on drift leaves the reference as it was', async () => {
  const day = days({ checks: [{ drift: 'v', max_psi: 0.1 }] });
  await day('i');
  const { error, checks } = await day('i + 500');
  expect([error.message, checks[0].psi.v > 1]).toEqual([
    expect.stringMatching(/since the previous run.*"v" \(\d.*max_psi \(0.1\)/),
    true,
  ]);
  expect((await day('i')).checks[0].psi).toEqual({ v: 0 });
  expect(JSON.parse(sidecar(day.out, 'profile.json')).runs.map(({ written }) => written)).toEqual([1000, 1000]);
});

test('under a model the reference is the run that fitted it, however many runs were appended since', async () => {
  const day = days({ steps: [{ scale: { columns: 'i' } }], output: { mode: 'append' } });
  await day('i');
  await day('i + 500');
  const scored = await day('i', { model: day.out, output: join(tempFolder(), 'scored') });
  expect(scored.checks[0].psi).toEqual({ v: 0 });
});

test('a damaged profile is no reference, and says so', async () => {
  const day = days();
  await day('i');
  writeFileSync(join(day.out, '_atlas/profile.json'), '{');
  expect((await day('i + 500')).warnings).toEqual([expect.stringMatching(/profile.json .* cannot be read/)]);
});

test('only levels that are written, and in ten rows or more, are ever named', async () => {
  const sql = "CASE WHEN i < 9 THEN 'rare' WHEN i < 19 THEN '<b>ten times in a row</b>' ELSE 'usual' END";
  const files = ({ out }) => sidecar(out, 'report.html') + sidecar(out, 'profile.json');
  const [shown, hidden] = [days(), days({ output: { exclude: ['v'] } })];
  await shown(sql);
  expect(JSON.parse(sidecar(shown.out, 'profile.json')).columns[1].levels.map(({ share }) => share)).toEqual([
    0.981, 0.01,
  ]);
  expect(sidecar(shown.out, 'report.html')).toContain('&#60;b&#62;ten times');
  expect(files(shown)).not.toMatch(/\brare\b/);
  await hidden(sql);
  expect((await hidden("'usual'")).checks[0].psi.v).toBeCloseTo(psi([0.981, 0.01, 0.009], [1, 0, 0]), 3);
  expect(files(hidden)).not.toMatch(/usual|ten times/);
});

test("no output's files tell of a column that only another output has", async () => {
  const folder = tempFolder();
  const outputs = [{ path: join(folder, 'all') }, { path: join(folder, 'few'), columns: ['i'] }];
  await runRequest({
    spec: { input: { path: await inputOf("SELECT i, 'secret' AS v FROM range(50) t(i)") }, outputs },
  });
  expect(
    outputs.map(({ path }) => /secret/.test(sidecar(path, 'report.html') + sidecar(path, 'profile.json'))),
  ).toEqual([true, false]);
});
