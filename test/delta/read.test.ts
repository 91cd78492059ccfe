import { mkdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { VECTOR_TYPE } from '../../src/columns';
import { withWorkspace } from '../../src/duckdb/workspace';
import { deletedRows, deltaInput } from '../../src/formats/delta/delta-input';
import { logFile } from '../../src/formats/delta/delta-log';
import { toSparkSchema } from '../../src/formats/spark-types';
import { add, definition, field, struct, tableRows, writeLog } from '../support/delta-tables';
import { jsonLines, tempFolder } from '../support/folders';
import { apply } from '../support/pipeline';

const widened = (name, fromType, toType, type = toType) =>
  field(name, type, { metadata: { 'delta.typeChanges': [{ fromType, toType }] } });

const copy = (query, path, options = '') =>
  withWorkspace(({ db }) => db.run(`COPY (${query}) TO '${path}' (FORMAT parquet ${options})`));
const describeTable = (table, version) => withWorkspace((workspace) => deltaInput(table, version, workspace));
const liveFiles = async (table, version) =>
  (await describeTable(table, version)).files.map(({ path }) => path.slice(table.length + 1));

function checkpoint(actions, path) {
  mkdirSync(join(path, '..'), { recursive: true });
  return copy(`FROM read_ndjson('${join(tempFolder({ actions: jsonLines(actions) }), 'actions')}')`, path);
}

test('replays adds and removes up to a version, and decodes their paths', async () => {
  const table = tempFolder();
  writeLog(table, 0, [...definition(), add('k=a%252Fb/x%20y'), add('gone'), { unknown: {} }]);
  writeLog(table, 1, [{ remove: { path: 'gone' } }, add(`file://${table}/absolute`)]);
  expect(await liveFiles(table)).toEqual(['absolute', 'k=a%2Fb/x y']);
  expect(await liveFiles(table, 0)).toEqual(['gone', 'k=a%2Fb/x y']);
  await expect(liveFiles(table, 2)).rejects.toThrow('has no version 2. It has versions 0 to 1.');
  writeLog(table, 3, [add('late')]);
  await expect(liveFiles(table)).rejects.toThrow('version 2 is missing');
  writeFileSync(logFile(table, 2), '{"add":{"path":"secret');
  await expect(liveFiles(table)).rejects.toThrow(/02\.json: line 1 is not JSON\.$/);
});

test('starts from the newest checkpoint that has all its parts', async () => {
  const table = tempFolder();
  await checkpoint([...definition(), add('a')], logFile(table, 5, 'checkpoint.0000000001.0000000002.parquet'));
  await checkpoint(
    [add('b', { stats_parsed: { numRecords: 4 } })],
    logFile(table, 5, 'checkpoint.0000000002.0000000002.parquet'),
  );
  writeLog(table, 6, [add('c')]);
  await checkpoint([...definition(), add('wrong')], logFile(table, 6, 'checkpoint.0000000001.0000000002.parquet'));
  expect((await describeTable(table)).files.map(({ rows }) => rows)).toEqual([undefined, 4, undefined]);
  expect(await liveFiles(table)).toEqual(['a', 'b', 'c']);
  await expect(liveFiles(table, 4)).rejects.toThrow('It has versions 5 to 6.');
});

test('follows a V2 checkpoint to its sidecars', async () => {
  const table = tempFolder();
  const protocol = { minReaderVersion: 3, minWriterVersion: 7, readerFeatures: ['v2Checkpoint'] };
  const actions = [...definition({ protocol }), { sidecar: { path: 's.parquet' } }];
  writeLog(table, 3, actions, 'checkpoint.0b1e5f2a-7c3d-4e8f-9a6b-1c2d3e4f5a6b.json');
  await checkpoint([add('a')], join(table, '_delta_log/_sidecars/s.parquet'));
  expect(await liveFiles(table)).toEqual(['a']);
});

test.each([
  [
    { protocol: { minReaderVersion: 3, readerFeatures: ['timestampNtz', 'catalogManaged'] } },
    /needs catalogManaged,.*Parquet/,
  ],
  [{ fields: [widened('n', 'long', 'double')] }, /needs a change of "n" from long to double/],
  [{ protocol: { minReaderVersion: 4 } }, /needs reader version 4/],
  [{ fields: [field('v', 'variant')] }, /"v" has the type variant/],
])('refuses %j by name', async (options, message) => {
  const table = tempFolder();
  writeLog(table, 0, definition(options));
  await expect(describeTable(table)).rejects.toMatchObject({
    name: 'SchemaError',
    message: expect.stringMatching(message),
  });
});

test("fills in partition values and later columns, and knows Spark's vectors", async () => {
  const table = tempFolder();
  const [vector] = toSparkSchema([{ name: 'v', type: VECTOR_TYPE }], 'udt').fields;
  const fields = [
    field('day', 'date'),
    field('at', 'timestamp'),
    field('s', struct(field('a', 'long'), field('b', 'string'))),
    vector,
  ];
  await copy('SELECT {a: 1} AS S', join(table, 'f'));
  const partitionValues = { day: '', at: '2026-01-02T03:04:05.000000Z' };
  writeLog(table, 0, [...definition({ fields, partitionColumns: ['day', 'at'] }), add('f', { partitionValues })]);
  expect((await describeTable(table)).columns.at(-1).type).toBe(VECTOR_TYPE);
  expect(await tableRows(table)).toEqual([
    { day: null, at: new Date('2026-01-02T03:04:05Z'), s: { a: 1n, b: null }, v: null },
  ]);
});

test('older files take the wider types of their columns', async () => {
  const table = tempFolder();
  const fields = [
    widened('n', 'integer', 'long'),
    widened('f', 'float', 'double'),
    widened('d', 'decimal(3,1)', 'decimal(9,3)'),
    widened('day', 'date', 'timestamp_ntz'),
    widened('l', 'byte', 'double', { type: 'array', elementType: 'double' }),
    field('s', struct(widened('a', 'short', 'decimal(12,2)'))),
  ];
  const old =
    "SELECT 1 AS n, 0.1::FLOAT AS f, 1.5 AS d, DATE '2026-01-02' AS day, [3::TINYINT] AS l, {a: 4::SMALLINT} AS s";
  await copy(old, join(table, 'f'));
  const protocol = { minReaderVersion: 3, readerFeatures: ['timestampNtz', 'typeWidening'] };
  writeLog(table, 0, [...definition({ fields, protocol }), add('f', { size: statSync(join(table, 'f')).size })]);
  expect(await apply([], [], { input: { path: table } })).toEqual([
    { n: 1, f: Math.fround(0.1), d: 1.5, day: new Date('2026-01-02T00:00:00Z'), l: [3], s: { a: 4 } },
  ]);
});

test.each(['name', 'id'])('maps columns by %s, within lists and maps too', async (mode) => {
  const table = tempFolder();
  const physical = (id) => (mode === 'name' ? `c${id}` : `other${id}`);
  const mapped = (name, id, type) =>
    field(name, type, { metadata: { 'delta.columnMapping.id': id, 'delta.columnMapping.physicalName': physical(id) } });
  const fields = [
    mapped('the list', 1, { type: 'array', elementType: struct(mapped('x', 2, 'integer')) }),
    mapped('m', 3, { type: 'map', keyType: 'string', valueType: struct(mapped('y', 4, 'integer')) }),
    mapped('k', 5, 'integer'),
  ];
  const ids = ', FIELD_IDS {c1: {__duckdb_field_id: 1, element: {c2: 2}}, c3: {__duckdb_field_id: 3, value: {c4: 4}}}';
  await copy("SELECT [{c2: 7}, NULL] AS c1, MAP {'a': {c4: 8}} AS c3", join(table, 'f'), ids);
  const configuration = { 'delta.columnMapping.mode': mode };
  writeLog(table, 0, [
    ...definition({ fields, configuration, partitionColumns: ['k'], protocol: { minReaderVersion: 2 } }),
    add('f', { partitionValues: { [physical(5)]: '9' } }),
  ]);
  expect(await tableRows(table)).toEqual([{ 'the list': [{ x: 7 }, null], m: [{ key: 'a', value: { y: 8 } }], k: 9 }]);
});

describe('deletion vectors', () => {
  const u16 = (...values) => Buffer.from(Uint16Array.from(values).buffer);
  const u32 = (...values) => Buffer.from(Uint32Array.from(values).buffer);
  const evens = Array.from({ length: 32768 }, (_, index) => 65536 + 2 * index);
  const expected = [3, 9, ...evens, 2 ** 32 + 5, 2 ** 32 + 6, 2 ** 32 + 7];
  const payload = Buffer.concat([
    u32(1681511377, 2, 0),
    // An array and a bitmap, then a run.
    ...[u32(0, 12346, 2), u16(0, 1, 1, 32767), u32(24, 28), u16(3, 9), Buffer.alloc(8192, 0x55)],
    ...[u32(1), u16(12347, 0), Buffer.of(1), u16(0, 2), u16(1, 5, 2)],
  ]);
  const framed = Buffer.concat([Buffer.of(1), u32(payload.length).swap32(), payload, u32(crc32(payload)).swap32()]);
  const vector = { offset: 1, sizeInBytes: payload.length, cardinality: expected.length };
  // The example in Delta's protocol.
  const named = { ...vector, storageType: 'u', pathOrInlineDv: 'ab^-aqEH.-t@S}K{vb[*k^' };
  const name = 'ab/deletion_vector_d2c639aa-8816-431a-aaf6-d3fe2512ff61.bin';

  test('are found by id and by path', async () => {
    const table = tempFolder({ [name]: framed });
    expect(await deletedRows(table, named)).toEqual(expected);
    expect(
      await deletedRows('/elsewhere', { ...vector, storageType: 'p', pathOrInlineDv: `file:${table}/${name}` }),
    ).toEqual(expected);
  });

  test('may be inline', async () => {
    const digits = '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#';
    const words = new Uint32Array(
      Uint8Array.from(Buffer.concat([payload, Buffer.alloc(-payload.length & 3)]).swap32()).buffer,
    );
    const text = [...words]
      .flatMap((word) => [4, 3, 2, 1, 0].map((power) => digits[Math.floor(word / 85 ** power) % 85]))
      .join('');
    expect(await deletedRows('/table', { ...vector, storageType: 'i', pathOrInlineDv: text })).toEqual(expected);
  });

  test('are refused when damaged or cut off', async () => {
    for (const damaged of [framed.subarray(0, 100), Buffer.from(framed).fill(0xaa, 500, 501)]) {
      await expect(deletedRows(tempFolder({ [name]: damaged }), named)).rejects.toThrow(
        /ff61\.bin is corrupt or cut off/,
      );
    }
  });
});
