import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadFeaturizer, pipeline } from '../../dist/src/index';
import { tempFolder } from '../support/folders';
import { apply, failure, inputOf, outputRows, run, runRequest, sidecar } from '../support/pipeline';
import { tableOf } from '../support/plans';

const MAIN = [1, 2, 3, null, 1].map((k, n) => ({ n, k }));
const TEAMS = [
  { k: 1, team: 'a' },
  { k: 3, team: 'c' },
  { k: null, team: 'nobody' },
  { k: 9, team: 'x' },
  { k: 9, team: 'y' },
];
const inOrder = (rows) => rows.toSorted((a, b) => a.n - b.n);
const step = (options) => [{ join: { table: 't', by: 'k', ...options } }];

describe.each([true, false])('with broadcast: %s', (broadcast) => {
  const joined = async (options, other = TEAMS, main = MAIN, more = []) =>
    run([...step({ broadcast, ...options }), ...more], main, {
      files: typeof main === 'string' ? 1 : 2,
      buckets: 3,
      tables: { t: await tableOf(other, typeof other === 'string' ? 1 : 2) },
    });

  test.each([
    ['left', ['a', null, 'c', null, 'a'], [0, 1, 2, 3, 4]],
    ['inner', ['a', 'c', 'a'], [0, 2, 4]],
    ['semi', [undefined, undefined, undefined], [0, 2, 4]],
    ['anti', [undefined, undefined], [1, 3]],
  ])('%s keeps the right rows, and a repeated key that nothing matches is no fault', async (type, teams, kept) => {
    const { rows, manifest } = await joined({ type });
    expect([inOrder(rows).map(({ team }) => team), inOrder(rows).map(({ n }) => n)]).toEqual([teams, kept]);
    expect(manifest.joins).toEqual([{ table: 't', matched: 3, unmatched: 2 }]);
    expect(manifest.rows).toEqual({ read: 5, written: kept.length, filtered: 5 - kept.length, rejected: 0 });
  });

  test('a repeated key that is matched fails with its place and not its value', async () => {
    const other = [
      { k: 'x', v: 1 },
      { k: 'canary', v: 2 },
      { k: 'y', v: 3 },
      { k: 'canary', v: 4 },
    ];
    const { error } = (await joined({}, other, [{ k: 'canary' }, { k: 'y' }])).manifest;
    expect(error.message).toMatch(/step 1 \(join\): the table "t" .*1001\.jsonl, line 2\. Set many: true/);
    expect(error.message).not.toContain('canary');
  });

  test('many gives a row for each match, in an order that later steps can go by', async () => {
    const other = ['p', 'q', 'r'].map((team) => ({ k: 1, team }));
    const { rows, manifest } = await joined({ many: true, type: 'inner' }, other, MAIN, [
      { window: { features: { place: 'row_number()' } } },
    ]);
    expect(rows.toSorted((a, b) => a.place - b.place).map(({ n, team }) => n + team)).toEqual([
      '0p',
      '0q',
      '0r',
      '4p',
      '4q',
      '4r',
    ]);
    expect(manifest.rows).toEqual({ read: 5, added: 4, written: 6, filtered: 3, rejected: 0 });
  });

  test.each([
    ['an int and a long', '7::INTEGER', '7::BIGINT', true],
    ['a long and a double', '7::BIGINT', '7::DOUBLE', true],
    ['a long that no double holds', '9007199254740993::BIGINT', '9007199254740992::DOUBLE', false],
    ['decimals of two scales', '1.5::DECIMAL(4,1)', '1.50::DECIMAL(9,2)', true],
    ['a date and its midnight', "DATE '2026-01-02'", "TIMESTAMPTZ '2026-01-02 00:00:00+00'", true],
    ['a date and its noon', "DATE '2026-01-02'", "TIMESTAMP '2026-01-02 12:00:00'", false],
  ])('keys that are %s', async (_, own, other, matches) => {
    const { rows, manifest } = await joined({}, `SELECT ${other} AS k, 1 AS v`, `SELECT ${own} AS k`);
    expect([rows[0].v, manifest.warnings.some((warning) => /no row matched the table "t"/.test(warning))]).toEqual([
      matches ? 1 : null,
      !matches,
    ]);
  });

  test('as of a time it takes the latest row that was known, the last of equals, and none that is too old', async () => {
    const main = [0, 1, 6, 9, 12, 30, null].map((t, n) => ({ n, k: 1, t }));
    const other = [
      [1, 1, 10],
      [1, 8, 11],
      [5, 10, 20],
      [5, 10, 21],
      [2, null, 99],
    ].map(([t, known, pay]) => ({ k: 1, t, known, pay }));
    const { rows } = await joined({ time: 't', known_at: 'known', within: 24, columns: 'pay' }, other, main);
    expect(inOrder(rows).map(({ pay }) => pay)).toEqual([null, 10, 10, 11, 21, null, null]);
  });
});

test.each([
  [{ table: 'tt' }, TEAMS, /there is no table "tt". Declare it under `tables`, which has: t/],
  [{}, [{ k: 'one' }], /"k" is long, but "k" of the table "t" is string/],
  [{}, [{ k: 1, N: 2 }], /both sides have "N".*prefix/],
  [{ by: { k: 'key' } }, TEAMS, /in the table "t", it needs the column "key"/],
  [{ time: 'n', table_time: 'team' }, TEAMS, /the time "team" is string/],
  [{ time: 'n', table_time: 'k', within: '3d' }, TEAMS, /must be a plain number/],
])('%j is refused before any work', async (options, other, message) => {
  const { manifest } = await run(step(options), MAIN, { tables: { t: await tableOf(other) } });
  expect([manifest.error.message, manifest.partitions]).toEqual([expect.stringMatching(message), 0]);
});

test("a table's own steps name the table in their errors, and cannot lead back to it", async () => {
  const failing = async (steps) =>
    (await failure(step(), MAIN, { tables: { t: await tableOf(TEAMS, 1, { steps }) } })).message;
  expect(await failing([{ derive: { x: 'team::int' } }])).toMatch(
    /^In step 1 \(derive\) of the table "t": "x" failed on .*line 1/,
  );
  expect(await failing(step())).toMatch(/would be made from itself/);
});

test("another table's unreadable rows are listed, and count against its own limit", async () => {
  const path = join(tempFolder({ 't.jsonl': '{"k":1,"v":1}\n{broken\n' }), 't.jsonl');
  expect((await failure(step(), MAIN, { tables: { t: { path } } })).message).toMatch(/tables\.t\.max_rejected allows/);
  const { out, manifest } = await run(step(), MAIN, { tables: { t: { path, max_rejected: 1 } } });
  expect([JSON.parse(sidecar(out, 'rejected.jsonl')).line, manifest.rows.rejected]).toEqual([2, 0]);
});

test('raw text is traced through a table', async () => {
  const tables = { t: await tableOf([{ k: 1, text: 'a@example.com' }], 1, { steps: [{ sanitize: { as: 'safe' } }] }) };
  expect((await failure(step(), MAIN, { tables })).code).toBe('raw_text');
  expect(inOrder(await apply(step({ columns: 'safe' }), MAIN, { tables }))[0].safe).toBe('<EMAIL>');
});

test('a trigger runs again when another table has changed, and only then', async () => {
  const [folder, path] = [tempFolder(), await inputOf(MAIN)];
  const trigger = async (table) =>
    (
      await runRequest({
        spec: { input: { path }, tables: { t: { path: table } }, steps: step(), output: { path: join(folder, 'out') } },
        once: true,
      })
    ).status;
  const table = tempFolder({ 'a.csv': 'k,v\n1,1\n' });
  expect([await trigger(table), await trigger(table)]).toEqual(['succeeded', 'skipped']);
  writeFileSync(join(table, 'b.csv'), 'k,v\n2,2\n');
  expect(await trigger(table)).toBe('succeeded');
});

test('aggregate and rename account for every row', async () => {
  const steps = [
    { filter: 'n > 0' },
    { aggregate: { by: 'k', features: { top: 'max(n)' } } },
    { rename: { top: 'k', k: 'top' } },
  ];
  const { rows, manifest } = await run(steps, [...MAIN, { n: 5, k: 1 }], { files: 3 });
  expect(rows.toSorted((a, b) => a.k - b.k)).toEqual([
    { top: 2, k: 1 },
    { top: 3, k: 2 },
    { top: null, k: 3 },
    { top: 1, k: 5 },
  ]);
  expect(manifest.rows).toEqual({ read: 6, written: 4, filtered: 1, rejected: 0, merged: 1 });
  expect(
    await apply([{ filter: 'false' }, { aggregate: { features: { rows: 'count(*)' } } }], MAIN, { files: 2 }),
  ).toEqual([{ rows: 0 }]);
  expect((await failure([{ rename: { n: 'K' } }], MAIN)).message).toMatch(/two columns would be named "K"/);
});

test('a shuffle writes one file for each task', async () => {
  const { manifest } = await run([{ group: { by: 'k', features: { c: 'count(*)' } } }], MAIN, {
    files: 3,
    buckets: 8,
    checks: [{ min_rows: 9 }],
  });
  expect(
    readdirSync(join(manifest.work_folder, 'stage-0'), { recursive: true }).filter((name) => name.endsWith('.stage')),
  ).toHaveLength(3);
});

test('the builder declares tables, and one record is served with its join', async () => {
  const out = join(tempFolder(), 'out');
  const built = pipeline('teams')
    .read(await inputOf(MAIN))
    .table('t', await inputOf(TEAMS), { steps: pipeline('').index({ columns: 'team', suffix: '_number' }) })
    .join({ table: 't', by: 'k' })
    .lookback({ time: 'n', windows: [2], features: { before: 'count(*)' } })
    .write(out);
  await built.run({ engine: 'inline', workers: 1 });
  await expect(loadFeaturizer(built.toSpec(), { model: out })).rejects.toThrow(/step 2 \(lookback\) needs other rows/);
  const { featurize, close } = await loadFeaturizer(built.toSpec(), { model: out, columns: ['team', 'team_number'] });
  const { team, team_number } = inOrder(await outputRows(out))[2];
  expect([await featurize({ k: 3 }), await featurize({ k: 4 })]).toEqual([
    { team, team_number },
    { team: null, team_number: null },
  ]);
  await expect(featurize({ k: 9 })).rejects.toThrow(/has a key more than once/);
  expect((await featurize({ k: 1 })).team).toBe('a');
  await close();
});

test('groups of rows that one row became keep their order', async () => {
  const tables = { t: await tableOf(['p', 'q', 'p', 'r'].map((team) => ({ k: 1, team }))) };
  const steps = [
    ...step({ many: true, type: 'inner' }),
    { aggregate: { by: 'team', features: { rows: 'count(*)' } } },
    { window: { features: { all: 'list(team)' } } },
  ];
  expect((await apply(steps, MAIN, { files: 2, tables }))[0].all).toEqual(['p', 'q', 'r']);
});
