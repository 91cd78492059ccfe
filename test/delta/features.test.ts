import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { literal } from '../../src/duckdb/sql';
import { withWorkspace } from '../../src/duckdb/workspace';
import { deltaPublisher } from '../../src/engine/commit/delta/delta-publisher';
import { logFile } from '../../src/formats/delta/delta-log';
import { add, definition, field, readLog, struct, tableRows, writeLog } from '../support/delta-tables';
import { jsonLines, tempFolder } from '../support/folders';
import { landing } from '../support/landing';
import { commitQuery, commitRequest, queryRows } from '../support/outputs';

const write = (query, path, options) => commitQuery(query, { path, format: 'delta', mode: 'append', ...options });
const actionsOf = (table, version, kind) => readLog(table, version).flatMap((action) => action[kind] ?? []);
const list = (elementType, containsNull = true) => ({ type: 'array', elementType, containsNull });
const map = (valueType, valueContainsNull = true) => ({ type: 'map', keyType: 'string', valueType, valueContainsNull });
const marked = (name, type, metadata) => field(name, type, { metadata });

function tableWith(options, ...actions) {
  const table = tempFolder();
  writeLog(table, 0, [...definition(options), ...actions]);
  return table;
}

/** A job whose output is a table that someone else made. */
function jobInto(options, output = {}) {
  const job = landing({ output: { format: 'delta', ...output } });
  writeLog(job.out, 0, definition(options));
  return job;
}

const strict = struct(field('a', 'integer', { nullable: false }));
const invariant = JSON.stringify({ expression: { expression: 'v.a < 3' } });

test.each([
  [field('v', list('integer', false)), '[1]', '[1, NULL]', 'no null in "v"'],
  [field('v', map('integer', false)), "MAP {'k': 1}", "MAP {'k': NULL::INT}", 'no null in "v"'],
  [
    field('v', list(map(list(strict)))),
    "[MAP {'k': [NULL, {a: 1}]}, NULL]",
    "[MAP {'k': [{a: NULL::INT}]}]",
    'no null',
  ],
  [field('v', struct(marked('a', 'integer', { 'delta.invariants': invariant }))), '{a: 2}', '{a: 3}', 'an invariant'],
  [
    marked('v', struct(field('a', 'string'), field('b', list('string'))), {
      __CHAR_VARCHAR_TYPE_STRING: 'struct<a:string,b:array<varchar(2)>>',
    }),
    "{a: 'long', b: ['éé']}",
    "{a: '', b: ['abc']}",
    'limits the length of "v"',
  ],
])('a rule within a column is enforced: %#', async (column, good, bad, message) => {
  const table = tableWith({ fields: [column] });
  await write(`SELECT ${good} AS v`, table);
  await expect(write(`SELECT ${bad} AS v`, table)).rejects.toThrow(message);
  expect(await tableRows(table)).toHaveLength(1);
});

test('a CHECK constraint is Spark SQL, sees partition columns, and must be true', async () => {
  const table = tableWith({
    fields: [field('id', 'integer'), field('k', 'string')],
    partitionColumns: ['k'],
    configuration: { 'delta.constraints.known': '10 div `id` > 0 AND k rlike "^e\\\\w$"' },
  });
  const append = (id, k, mode = 'append') =>
    write(`SELECT ${id}::INT AS id, '${k}' AS k`, table, { partition_by: ['k'], mode });
  await append(1, 'eu');
  await expect(append(1, 'secret')).rejects.toThrow(/^(?!.*secret).*constraint known.*some rows break/);
  await expect(append(null, 'eu')).rejects.toMatchObject({ name: 'ValidationError' });
  await expect(append(0, 'eu', 'overwrite')).rejects.toThrow('fails on some rows');
  expect(await tableRows(table)).toEqual([{ id: 1, k: 'eu' }]);
});

test("a constraint may quote a column's name as delta-rs does", async () => {
  const configuration = { 'delta.constraints.paid': '"Pay" > 0 AND kind != "kind"' };
  const table = tableWith({ fields: [field('Pay', 'integer'), field('kind', 'string')], configuration });
  await write("SELECT 1 AS Pay, 'a' AS kind", table);
  await expect(write("SELECT 0 AS Pay, 'a' AS kind", table)).rejects.toThrow('some rows break');
});

test('files that were checked before a constraint came are not committed after it', async () => {
  const table = tableWith({});
  const { outputs, sidecars } = await commitRequest([
    ['SELECT -1 AS id', { path: table, format: 'delta', mode: 'append' }],
  ]);
  const record = { run_id: 'r', fingerprint: 'f', attempt: 'a', started: 0 };
  const commit = { ...outputs[0], target: table, leader: table, record, once: false, began: Date.now(), sidecars };
  await withWorkspace(async (workspace) => {
    const prepared = await deltaPublisher.prepare(commit, workspace);
    writeLog(table, 1, definition({ configuration: { 'delta.constraints.positive': 'id > 0' } }));
    await expect(prepared.publish()).rejects.toMatchObject({ code: 'output_changed' });
  });
});

describe('generated and default columns', () => {
  const fields = [
    field('id', 'long'),
    marked('shard', 'integer', { 'delta.generationExpression': 'CAST(pmod(id, 2) AS INT)' }),
    marked('state', 'string', { CURRENT_DEFAULT: "'new'" }),
  ];

  test.each(['append', 'overwrite', 'merge'])('are computed under %s when the rows lack them', async (mode) => {
    const job = jobInto({ fields, partitionColumns: ['shard'] }, { mode, key: mode === 'merge' ? ['id'] : undefined });
    for (const [name, ids] of Object.entries({ a: [-1, 2], b: [mode === 'merge' ? 2 : 4] })) {
      job.put(`in/${name}.csv`, ids);
      await job.trigger();
    }
    expect((await job.rows()).slice(0, 2)).toEqual([
      { id: -1, shard: 1, state: 'new' },
      { id: 2, shard: 0, state: 'new' },
    ]);
    expect([1, 2].flatMap((version) => actionsOf(job.out, version, 'metaData'))).toEqual([]);
  });

  test('must agree with their expression when the rows have them', async () => {
    const table = tableWith({ fields });
    await write("SELECT 3::BIGINT AS id, 1 AS shard, 'old' AS state", table);
    await expect(write("SELECT 3::BIGINT AS id, 0 AS shard, 'old' AS state", table)).rejects.toThrow(
      'generates "shard"',
    );
    await expect(write('SELECT 3::BIGINT AS id, 1 AS shard', table)).rejects.toThrow(`"state" is to be 'new'`);
  });
});

describe.each(['name', 'id'])('column mapping by %s', (mode) => {
  const mapped = (name, id, type, physical = `c${id}`) =>
    marked(name, type, { 'delta.columnMapping.id': id, 'delta.columnMapping.physicalName': physical });
  const mapping = (...fields) => ({
    fields,
    protocol: { minReaderVersion: 2, minWriterVersion: 5 },
    configuration: { 'delta.columnMapping.mode': mode, 'delta.columnMapping.maxColumnId': '9' },
  });

  test('names the columns of files, statistics and partitions', async () => {
    const nested = map(list(struct(mapped('x', 3, 'integer'))));
    const fields = [
      mapped('the id', 1, 'long'),
      mapped('m', 2, nested),
      mapped('s', 4, struct(mapped('y', 5, 'string'))),
    ];
    const table = tableWith({ ...mapping(...fields, mapped('k', 6, 'integer')), partitionColumns: ['k'] });
    const put = (k) =>
      write(`SELECT 9007199254740993 AS "the id", MAP {'a': [{x: 7}]} AS m, {y: '"y":{'} AS s, ${k} AS k`, table, {
        partition_by: ['k'],
        mode: 'overwrite_partitions',
      });
    for (const k of [1, 2, 1]) await put(k);
    const [{ path, size, stats, partitionValues }] = actionsOf(table, 3, 'add');
    expect([partitionValues, size]).toEqual([{ c6: '1' }, statSync(join(table, path)).size]);
    expect(stats).toContain('"minValues":{"c1":9007199254740993,"c4":{"c5":"\\"y\\":{"}}');
    const named = `SELECT name || '=' || field_id AS id FROM parquet_schema(${literal(join(table, path))}) WHERE field_id > 0`;
    expect((await queryRows(named)).map(({ id }) => id)).toEqual(['c1=1', 'c2=2', 'c3=3', 'c4=4', 'c5=5']);
    const row = { 'the id': 9007199254740993n, m: [{ key: 'a', value: [{ x: 7 }] }], s: { y: '"y":{' } };
    expect(await tableRows(table)).toEqual([1, 2].map((k) => ({ ...row, k })));
  });

  test('holds through a merge that adds a column, and an overwrite', async () => {
    // Two renames have swapped these names.
    const table = mapping(mapped('id', 1, 'long', 'n'), mapped('n', 2, 'long', 'id'));
    const job = jobInto(table, { mode: 'merge', key: ['id'], add_columns: true });
    job.put('in/a.jsonl', jsonLines([1, 2].map((id) => ({ id, n: 100 }))));
    await job.trigger();
    job.put('in/b.jsonl', jsonLines([{ id: 2, n: 200, more: 'x' }]));
    await job.trigger();
    expect(await job.rows()).toEqual([
      { id: 1, n: 100, more: null },
      { id: 2, n: 200, more: 'x' },
    ]);
    await write('SELECT {a: 1} AS id', job.out, { mode: 'overwrite' });
    const greatest = (version) =>
      actionsOf(job.out, version, 'metaData')[0].configuration['delta.columnMapping.maxColumnId'];
    expect([greatest(2), greatest(3), await tableRows(job.out)]).toEqual(['10', '12', [{ id: { a: 1 } }]]);
  });
});

test('in-commit timestamps come first and rise, and protected checkpoints are no obstacle', async () => {
  const ahead = Date.now() + 3_600_000;
  const protocol = { minWriterVersion: 7, writerFeatures: ['inCommitTimestamp', 'checkpointProtection'] };
  const configuration = { 'delta.enableInCommitTimestamps': 'true' };
  const table = tableWith({ protocol, configuration }, { commitInfo: { inCommitTimestamp: ahead } });
  for (const version of [1, 2]) {
    await write('SELECT 1 AS id', table);
    expect(readLog(table, version)[0].commitInfo.inCommitTimestamp).toBe(ahead + version);
  }
});

test('statistics that a table keeps as typed columns survive a checkpoint', async () => {
  const fields = [field('id', 'long'), field('s', struct(field('d', 'decimal(20,2)'))), field('at', 'timestamp')];
  const configuration = { 'delta.checkpointInterval': '1', 'delta.checkpoint.writeStatsAsStruct': 'true' };
  const table = tableWith({ fields: [...fields, field('k', 'date')], partitionColumns: ['k'], configuration });
  const bounds = `{id: 9007199254740993, s: {d: 123456789012345678.91}, "at": TIMESTAMPTZ '2026-01-02 03:04:05.006Z'}`;
  const stats = `{numRecords: 3, minValues: ${bounds}, maxValues: ${bounds}, nullCount: {id: 0, s: {d: 1}, "at": 2}}`;
  const file = `{path: 'old', size: 1, partitionValues: MAP {'k': '2026-01-02'}, stats_parsed: ${stats}}`;
  const checkpoint = (version) => literal(logFile(table, version, 'checkpoint.parquet'));
  await queryRows(`COPY (FROM read_json(${literal(logFile(table, 0))}, map_inference_threshold = -1, hive_partitioning = false)
    UNION ALL BY NAME SELECT ${file} AS "add") TO ${checkpoint(0)}`);
  await write("SELECT 1::BIGINT AS id, DATE '2026-01-03' AS k", table, { partition_by: ['k'] });
  const [kept] = await queryRows(`SELECT "add".stats AS stats, "add".partitionValues_parsed.k AS k,
    "add".stats_parsed.maxValues = ${bounds} AS same FROM ${checkpoint(1)} WHERE "add".path = 'old'`);
  expect(kept).toMatchObject({ same: true, k: new Date('2026-01-02') });
  expect(kept.stats).toContain(
    '{"id":9007199254740993,"s":{"d":123456789012345678.91},"at":"2026-01-02T03:04:05.006000Z"}',
  );
  expect(JSON.parse(kept.stats).nullCount).toEqual({ id: 0, s: { d: 1 }, at: 2 });
});

describe('merge', () => {
  const merging = (options) => jobInto({ fields: [field('id', 'long')], ...options }, { mode: 'merge', key: ['id'] });

  test('brings back no row that a deletion vector took out', async () => {
    const features = ['deletionVectors'];
    const protocol = { minReaderVersion: 3, minWriterVersion: 7, readerFeatures: features, writerFeatures: features };
    const job = merging({ protocol });
    await queryRows(`COPY (SELECT range AS id FROM range(32)) TO ${literal(join(job.out, 'f'))} (FORMAT parquet)`);
    // Rows 3, 4, 7, 11, 18 and 29.
    const inline = '^Bg9^0rr910000000000iXQKl0rr91000f55c8Xg0@@D72lkbi5=-{L';
    const deletionVector = { storageType: 'i', pathOrInlineDv: inline, sizeInBytes: 44, cardinality: 6 };
    writeLog(job.out, 1, [add('f', { size: statSync(join(job.out, 'f')).size, deletionVector })]);
    job.put('in/a.csv', [4, 5]);
    expect((await job.trigger()).outputs[0].rows_removed).toBe(1);
    expect(await job.ids()).toEqual([...Array(32).keys()].filter((id) => ![3, 7, 11, 18, 29].includes(id)));
    expect(actionsOf(job.out, 2, 'remove')).toMatchObject([{ path: 'f', deletionVector }]);
  });

  test('refuses a table with a change data feed', async () => {
    const job = merging({ protocol: { minWriterVersion: 4 }, configuration: { 'delta.enableChangeDataFeed': 'true' } });
    job.put('in/a.csv', [1]);
    expect((await job.attempt()).error.message).toMatch(/change data feed.*mode: append/);
    expect(readdirSync(job.out)).toEqual(['_delta_log']);
  });
});
