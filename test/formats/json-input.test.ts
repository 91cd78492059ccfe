import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { VECTOR_TYPE } from '../../src/columns';
import { jsonLines, tempFolder } from '../support/folders';
import { planOf, readInput, readPlan } from '../support/read-input';

const file = (content, name = 'in.jsonl') => join(tempFolder({ [name]: content }), name);
const read = (content, options = {}) => readInput(file(content), options);
const numbered = (count) => Array.from({ length: count }, (_, id) => ({ id: String(id), text: `row ${id * 7919}` }));
const places = ({ rejected }) => rejected.map(({ line, row, reason }) => [line ?? -row, reason]);

test('strings stay strings, and numbers keep every digit', async () => {
  const { types, rows } = await read(
    `{"day":"2024-01-02","key":"123e4567-e89b-12d3-a456-426614174000","id":9007199254740995,"big":18446744073709551616,"sum":123456789012345678901.23,"mixed":1,"none":null}
     {"id":-9223372036854775808,"big":1,"sum":-0.07,"mixed":"a","ratio":NaN}
     {"mixed":{"a":[true]},"ratio":1}`,
  );
  expect(types).toEqual({
    day: 'VARCHAR',
    key: 'VARCHAR',
    id: 'BIGINT',
    big: 'DECIMAL(38,0)',
    sum: 'DECIMAL(38,2)',
    mixed: 'VARCHAR',
    none: 'VARCHAR',
    ratio: 'DOUBLE',
  });
  expect(rows.map(({ id, big, sum, mixed, ratio }) => [id, big, sum, mixed, ratio])).toEqual([
    ['9007199254740995', '18446744073709551616', '123456789012345678901.23', '1', null],
    ['-9223372036854775808', '1', '-0.07', 'a', 'NaN'],
    [null, null, null, '{"a":[true]}', 1],
  ]);
});

test('nested values are merged, and objects that are no struct are maps', async () => {
  const vector = { type: 0, size: 9, indices: [1], values: [2] };
  const many = Object.fromEntries(Array.from({ length: 600 }, (_, i) => [`k${i}`, i]));
  const { types, rows } = await read(
    jsonLines([
      { user: { tags: [] }, cased: { a: 1, A: 2 }, vector, many },
      { user: { tags: [1.5], on: true }, empty: {} },
    ]),
  );
  expect(types).toEqual({
    user: 'STRUCT(tags DOUBLE[], "on" BOOLEAN)',
    cased: 'MAP(VARCHAR, BIGINT)',
    vector: VECTOR_TYPE,
    many: 'MAP(VARCHAR, BIGINT)',
    empty: 'MAP(VARCHAR, VARCHAR)',
  });
  expect(rows.map((row) => row.user)).toEqual([
    { tags: [], on: null },
    { tags: [1.5], on: true },
  ]);
  expect(rows[0].many).toHaveLength(600);
});

test('bad rows are located, and teach no type', async () => {
  const deep = (levels) => `{"d":${'['.repeat(levels - 1)}${']'.repeat(levels - 1)}}`;
  const lines = [
    '{"n":1}',
    '{"n":"x", ',
    '',
    '[1]',
    deep(101),
    '{"n":2,"n":3}',
    '{"n":01}',
    '{"n":4} x',
    deep(100),
    '{}',
  ];
  const result = await read(lines.join('\n'), { columns: ['n'] });
  expect(result.rows).toEqual([{ n: '1' }, { n: null }, { n: null }]);
  expect(places(result)).toEqual([
    [2, 'invalid_json'],
    [4, 'not_an_object'],
    [5, 'too_deep'],
    [6, 'duplicate_key'],
    [7, 'invalid_json'],
    [8, 'invalid_json'],
  ]);
});

test.each(['[INFO] started', '[1,', '{"a":\n{"a":'])('JSON Lines may start with the bad row %j', async (start) => {
  expect((await read(`${start}\n{"a":2}\n`)).rows).toEqual([{ a: '2' }]);
});

test('a declared column may also be filtered on', async () => {
  const options = { schema: { n: 'int' }, partitions: { n: [2, 3] }, limit: 1 };
  expect((await read(jsonLines([{ n: 1 }, { n: 2 }, { n: 3 }]), options)).rows).toEqual([{ n: 2 }]);
});

test('a row nested 100 deep is read', async () => {
  const content = `${'{"a":['.repeat(50)}1${']}'.repeat(50)}`;
  expect(JSON.stringify((await read(content)).rows[0])).toBe(content.replace('1', '"1"'));
});

test('a row over 64 MB is rejected, and a long one is read', async () => {
  const content = jsonLines([{ t: 'a'.repeat(70 << 20) }, { t: 'b'.repeat(20 << 20) }, 1]);
  const result = await read(content);
  expect(result.rows.map((row) => row.t.length)).toEqual([20 << 20]);
  expect(places(result)).toEqual([
    [1, 'too_large'],
    [3, 'not_an_object'],
  ]);
});

test('a value that does not fit its declared type rejects the row, whichever columns are read', async () => {
  const content = jsonLines([{ n: 1 }, { n: 2.5 }, { n: '7' }, { n: 'many' }, { n: true }, { n: 2 ** 31 }, {}]);
  const plan = await planOf(file(content), { schema: { n: 'int' } });
  expect((await readPlan(plan)).rows).toEqual([{ n: 1 }, { n: 7 }, { n: null }]);
  const { rejected } = await readPlan(plan, { columns: [] });
  expect(rejected.map(({ line, column }) => [line, column])).toEqual([2, 4, 5, 6].map((line) => [line, 'n']));
});

test('half an emoji becomes U+FFFD, and damaged bytes reject their row', async () => {
  const content = Buffer.concat([
    Buffer.from('{"t":"é \\ud83d \\ud83d\\ude00"}\n{"t":"'),
    Buffer.from([0xc3, 34, 125]),
  ]);
  const result = await read(content);
  expect([result.rows, places(result)]).toEqual([[{ t: 'é \ufffd 😀' }], [[2, 'invalid_encoding']]]);
});

test('keys in another case are one column across files, and two within one', async () => {
  const folder = tempFolder({ 'a.json': '{"id":1}', 'b.json': '{"ID":2,"Text":"x","text":"y"}' });
  const { rows, warnings } = await readInput(folder);
  expect(rows).toEqual([
    { id: '1', Text_1: null, text: null },
    { id: '2', Text_1: 'x', text: 'y' },
  ]);
  expect(warnings).toEqual([expect.stringContaining('"Text_1"')]);
  const typed = await readInput(folder, { columns: ['id', 'text'], schema: { id: 'int', text: 'string' } });
  expect(typed.rows[1]).toEqual({ id: 2, text: 'y' });
});

test.each([
  ['an array', JSON.stringify(numbered(300))],
  ['an indented array', JSON.stringify(numbered(300), null, 2)],
  ['indented objects', numbered(300).reduce((text, row) => `${text + JSON.stringify(row, null, 2)}\n`, '')],
  ['UTF-16', Buffer.from(`\ufeff${jsonLines(numbered(300))}`, 'utf16le')],
  ['a mark and CR LF', `\ufeff${jsonLines(numbered(300)).replaceAll('\n', '\r\n\r\n')}`],
  ['two gzip members', Buffer.concat([0, 150].map((at) => gzipSync(jsonLines(numbered(300).slice(at, at + 150)))))],
])('%s is read whole or in pieces', async (_, content) => {
  expect((await read(content)).rows).toEqual(numbered(300));
  const split = await read(content, { partition_size: 3000 });
  expect(split.partitions.length).toBeGreaterThan(2);
  expect(split.rows).toEqual(numbered(300));
});

test.each([
  ['in.json', JSON.stringify(numbered(9)).slice(0, -20)],
  ['in.jsonl.gz', gzipSync(jsonLines(numbered(900))).subarray(0, -6)],
  ['in.jsonl.gz', 'not packed'],
  ['in.jsonl', 'no JSON at all\n'],
])('a damaged %s is named', async (name, content) => {
  await expect(readInput(file(content, name))).rejects.toMatchObject({
    name: 'DataError',
    message: expect.stringContaining(name),
  });
});

test('a large packed file is unpacked once into the work folder, and its lines are still located', async () => {
  const content = `${jsonLines(numbered(60_000))}broken\n`;
  const path = file(gzipSync(content), 'in.jsonl.gz');
  const plan = await planOf(path, { partition_size: '512KB' }, tempFolder());
  expect(plan.partitions.length).toBeGreaterThan(3);
  expect(plan.partitions.every(({ pieces }) => pieces[0].copies.length)).toBe(true);
  const result = await readPlan(plan, { located: true });
  expect(result.rows.every((row, index) => row.id === String(index) && row.__atlas_line === String(index + 1))).toBe(
    true,
  );
  expect([result.rows.length, places(result)]).toEqual([60_000, [[60_001, 'invalid_json']]]);
  const dry = await planOf(path, { partition_size: '512KB' });
  expect(dry.partitions.map(({ key }) => key)).toEqual(plan.partitions.map(({ key }) => key));
});

test('a limit counts rejected rows, and nothing past it is looked at', async () => {
  const folder = tempFolder({ 'a.jsonl': '{"n":1}\nbad\n', 'b.jsonl': '{"n":2}\n{"n":"x"}\n', 'c.jsonl.gz': 'cut' });
  const result = await readInput(folder, { limit: 3 });
  expect([result.types, result.rows.length, result.rejected.length]).toEqual([{ n: 'BIGINT' }, 2, 1]);
  expect((await readInput(join(folder, 'a.jsonl'), { limit: 0 })).rows).toEqual([]);
});
