import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { logFile } from '../../src/formats/delta/delta-log';
import { add, definition, field, readLog, struct, tableRows, writeLog } from '../support/delta-tables';
import { tempFolder } from '../support/folders';
import { commit, commitQuery, commitRequest, filesOf, idsIn, writeOutput } from '../support/outputs';

const write = (query, path, options) => commitQuery(query, { path, format: 'delta', mode: 'append', ...options });
const actionsOf = (table, version, kind) => readLog(table, version).flatMap((action) => action[kind] ?? []);

function tableWith(options, ...actions) {
  const table = tempFolder();
  writeLog(table, 0, [...definition(options), ...actions]);
  return table;
}

test('partition values survive the log and the folders', async () => {
  const table = tempFolder();
  await write("SELECT 1 AS id, unnest(['r/d é', '50%', 'NULL', NULL]) AS k", table, { partition_by: ['k'] });
  expect(
    actionsOf(table, 0, 'add')
      .map(({ path }) => path.split('/')[0])
      .sort(),
  ).toEqual(['k=50%2525', 'k=NULL', 'k=__HIVE_DEFAULT_PARTITION__', 'k=r%252Fd%20%C3%A9']);
  expect((await tableRows(table)).map(({ k }) => k)).toEqual(['50%', 'NULL', null, 'r/d é']);
});

test('a timestamp partition is logged with its zone', async () => {
  const table = tempFolder();
  await write("SELECT 1 AS id, TIMESTAMPTZ '2026-01-02 03:00:00Z' AS k", table, { partition_by: ['k'] });
  expect(actionsOf(table, 0, 'add')[0].partitionValues).toEqual({ k: '2026-01-02T03:00:00.000000Z' });
});

const statsOf = async (query) => (await writeOutput(query, { format: 'delta' })).parts[0].stats;

test('statistics bound every row group', async () => {
  const stats =
    await statsOf(`SELECT 9007199254740993 - i AS id, (i - 5)::FLOAT / 2 AS f, i > 125000 AS ok, NULL::INT AS "none",
    CASE WHEN i > 0 THEN 'v' || i END AS short, CASE WHEN i = 129999 THEN repeat('z', 99) ELSE repeat('a', 40) END AS long,
    CASE WHEN i = 129999 THEN repeat('é', 999) ELSE 'a' END AS longer, CASE WHEN i > 1 THEN {d: (i - 9)::DECIMAL(29,2), l: [i]} END AS s,
    TIMESTAMPTZ '2026-01-01 00:00:00.0005Z' + to_seconds(i) AS "at" FROM range(130000) r(i)`);
  expect(stats).toContain('"maxValues":{"id":9007199254740993,');
  expect(JSON.parse(stats)).toEqual({
    numRecords: 130000,
    minValues: {
      id: 9007199254610994,
      f: -2.5,
      ok: false,
      short: 'v1',
      long: 'a'.repeat(32),
      longer: '',
      s: { d: -7 },
      at: '2026-01-01T00:00:00.000Z',
    },
    maxValues: {
      id: expect.any(Number),
      f: 64997,
      ok: true,
      short: 'v99999',
      long: `${'z'.repeat(32)}\u{10FFFF}`,
      longer: '\u{10FFFF}'.repeat(32),
      s: { d: 129990 },
      at: '2026-01-02T12:06:39.001Z',
    },
    nullCount: { id: 0, f: 0, ok: 0, none: 130000, short: 1, long: 0, longer: 0, s: { d: 2 }, at: 0 },
  });
});

test.each(["'nan'::DOUBLE", "'inf'::FLOAT", '1234567890123456.7'])(
  'a file that holds %s has no bounds at all',
  async (value) => {
    const stats = await statsOf(
      `SELECT i AS id, CASE WHEN i = 129999 THEN ${value} ELSE 1 END AS v FROM range(130000) r(i)`,
    );
    expect(JSON.parse(stats)).toEqual({ numRecords: 130000, nullCount: { id: 0, v: 0 } });
  },
);

test('a checkpoint alone holds the table, and what has been committed to it', async () => {
  const table = tableWith(
    { configuration: { 'delta.checkpointInterval': '3' } },
    { txn: { appId: 'stream', version: 7 } },
  );
  const first = await commitRequest([['SELECT 1 AS id', { path: table, format: 'delta', mode: 'append' }]]);
  await commit(first);
  await write('SELECT 2 AS id', table, { mode: 'overwrite' });
  await write('SELECT 3 AS id', table);
  for (const version of [0, 1, 2, 3]) rmSync(logFile(table, version));
  await commit(first);
  expect(await idsIn(table)).toEqual([2, 3]);
  expect(JSON.parse((await filesOf(table))['_delta_log/_last_checkpoint'])).toEqual({ version: 3, size: 9 });
});

test("an overwrite replaces the schema, keeps the table's identity, and raises the protocol only for need", async () => {
  const deletionVector = { storageType: 'i', pathOrInlineDv: 'x', sizeInBytes: 1, cardinality: 1 };
  const table = tableWith({ configuration: { owner: 'ops' } }, add('old', { deletionVector }));
  await write('SELECT 200::UTINYINT AS n', table, { mode: 'overwrite' });
  expect(actionsOf(table, 1, 'remove')).toMatchObject([{ path: 'old', deletionVector }]);
  expect(actionsOf(table, 1, 'metaData')).toMatchObject([{ id: 't', configuration: { owner: 'ops' } }]);
  expect([actionsOf(table, 1, 'protocol'), await tableRows(table)]).toEqual([[], [{ n: 200 }]]);
  await write("SELECT [TIMESTAMP '2026-01-01'] AS times", table, { mode: 'overwrite' });
  expect(actionsOf(table, 2, 'protocol')).toEqual([
    {
      minReaderVersion: 3,
      minWriterVersion: 7,
      readerFeatures: ['timestampNtz'],
      writerFeatures: ['appendOnly', 'invariants', 'timestampNtz'],
    },
  ]);
});

test.each([
  ['timestamp', '2026-01-02T03:04:00.000000Z', "TIMESTAMPTZ '2026-01-02 03:04:00Z'", '2026-01-02 03:04:00.5'],
  ['timestamp_ntz', '2026-01-02', "TIMESTAMP '2026-01-02'", '2026-01-02 00:00:01'],
  ['decimal(5,2)', '10', '10::DECIMAL(5,2)', '1.00'],
  ['double', '1.0E10', '1e10', '1.0'],
])('a %s partition is replaced however its writer spelt it', async (type, same, value, other) => {
  const table = tableWith(
    { fields: [field('id', 'integer'), field('k', type)], partitionColumns: ['k'] },
    add('same', { partitionValues: { k: same } }),
    add('other', { partitionValues: { k: other } }),
  );
  await write(`SELECT 1 AS id, ${value} AS k`, table, { mode: 'overwrite_partitions', partition_by: ['k'] });
  expect(actionsOf(table, 1, 'remove').map(({ path }) => path)).toEqual(['same']);
});

test.each([
  [{ protocol: { minWriterVersion: 7, writerFeatures: ['rowTracking'] } }, /needs rowTracking.*Write to a new folder/],
  [{ fields: [field('id', 'integer', { metadata: { 'delta.identity.start': 1 } })] }, /needs identityColumns/],
  [{ configuration: { 'delta.constraints.odd': 'my_udf(id)' } }, /constraint odd.*function my_udf is not supported/],
  [{ configuration: { 'delta.appendOnly': 'true' } }, /append-only/],
])('a table with %j is not overwritten', async (options, message) => {
  const table = tableWith(options);
  await expect(write('SELECT 1 AS id', table, { mode: 'overwrite' })).rejects.toThrow(message);
  expect(readdirSync(table)).toEqual(['_delta_log']);
});

test('features that a table allows and does not use are no obstacle, but another format is', async () => {
  const table = tableWith({ protocol: { minWriterVersion: 6 }, configuration: { 'delta.appendOnly': 'true' } });
  await write('SELECT 1 AS id', table);
  await expect(commitQuery('SELECT 2 AS id', { path: table })).rejects.toThrow(
    /Delta table that others have written to/,
  );
  expect(await idsIn(table)).toEqual([1]);
});

test('NOT NULL is honoured', async () => {
  const table = tableWith({
    fields: [
      field('id', 'integer', { nullable: false }),
      field('s', struct(field('a', 'integer', { nullable: false }))),
    ],
  });
  await expect(write('SELECT NULL::INT AS id', table)).rejects.toThrow('allows no null in "id"');
  await expect(write('SELECT 1 AS id, {a: NULL::INT} AS s', table)).rejects.toThrow('allows no null in "s"');
  await expect(write('SELECT {a: 1} AS s', table)).rejects.toThrow('"id" may not be null');
  await write('SELECT 1 AS id, NULL::STRUCT(a INT) AS s', table);
  expect(await tableRows(table)).toEqual([{ id: 1, s: null }]);
});

test('no rows make a table with a schema and no files', async () => {
  const table = join(tempFolder(), 'table');
  await write('SELECT 1 AS id WHERE false', table);
  expect(Object.keys(await filesOf(table))).toEqual([
    '_SUCCESS',
    '_atlas/manifest.json',
    `_delta_log/${'0'.repeat(20)}.json`,
  ]);
  expect(await tableRows(table)).toEqual([]);
});
