import { join } from 'node:path';
import { loadSpec } from '../../src/spec/load-spec';
import { tempFolder } from '../support/folders';
import { readInput } from '../support/read-input';

const read = (files, options = {}, context = {}) => readInput(tempFolder(files), options, null, context);
const asBefore = (name, content, type) => read({ [name]: content }, {}, { knownColumns: [{ name: 'x', type }] });

test.each([
  ['a.csv', 'x\n3\n', 'DOUBLE', 3],
  ['a.csv', 'id,x\n1,\n', 'DOUBLE', null],
  ['a.csv', 'x\n52310\n', 'VARCHAR', '52310'],
  ['a.csv', 'x\n01/02/2024\n', 'VARCHAR', '01/02/2024'],
  ['a.csv', 'x\n3.0\n', 'BIGINT', '3'],
  ['a.csv', 'x;y\n1,5;a\n', 'DECIMAL(9,2)', '1.50'],
  ['a.csv', 'x\n2024-01-02\n', 'TIMESTAMP', '2024-01-02 00:00:00'],
  ['a.json', '{"x": 3}', 'DOUBLE', 3],
  ['a.json', '{"x": 3.0}', 'BIGINT', '3'],
  ['a.json', '{"x": null}', 'BIGINT[]', null],
  ['a.json', '{"x": 52310}', 'VARCHAR', '52310'],
  ['a.json', '{"x": {"c": 1, "a": 2}}', 'STRUCT(a DOUBLE, b VARCHAR, c INTEGER)', { a: 2, b: null, c: 1 }],
  ['a.json', '{"x": [{}]}', 'STRUCT(a DOUBLE)[]', [{ a: null }]],
])('%s with %j keeps the type %s', async (name, content, type, value) => {
  const { types, rows, warnings } = await asBefore(name, content, type);
  expect([types.x, rows[0].x, warnings]).toEqual([type, value, []]);
});

test.each([
  ['a.csv', 'x\n00417\n', 'BIGINT', 'VARCHAR'],
  ['a.csv', 'x\n2.5\n', 'BIGINT', 'DOUBLE'],
  ['a.csv', 'x\n9007199254740993\n', 'DOUBLE', 'BIGINT'],
  ['a.csv', 'x\n2024-01-02 03:04\n', 'DATE', 'TIMESTAMP'],
  ['a.json', '{"x": "3"}', 'BIGINT', 'VARCHAR'],
  ['a.json', '{"x": 1.255}', 'DECIMAL(9,2)', 'DOUBLE'],
  ['a.json', '{"x": {"a": 1, "b": 2}}', 'STRUCT(a BIGINT)', 'STRUCT(a BIGINT, b BIGINT)'],
])('%s with %j does not fit %s', async (name, content, type, inferred) => {
  const { types, warnings } = await asBefore(name, content, type);
  expect([types.x, warnings]).toEqual([inferred, [expect.stringContaining('input.schema')]]);
});

test('keys keep their earlier order, and folders their type, under their new names', async () => {
  const knownColumns = ['a', 'b', 'shop'].map((name) => ({ name, type: 'VARCHAR' }));
  const { rows } = await read({ 'shop=7/a.json': '{"b": 1, "old": 2}' }, { rename: { OLD: 'a' } }, { knownColumns });
  expect(JSON.stringify(rows)).toBe('[{"a":"2","b":"1","shop":"7"}]');
});

test('other options may use either name of a renamed column, and two names may swap', async () => {
  const files = { 'a.csv': 'Body,text,n\nhello,other,1\nbye,other,2\n' };
  const options = { rename: { Body: 'text', n: 'id' }, columns: ['text', 'n'], partitions: { id: [1] } };
  expect((await read(files, { ...options, schema: { id: 'int' } })).rows).toEqual([{ text: 'hello', id: 1 }]);
  const swapped = await read(files, { rename: { Body: 'text', text: 'Body' } });
  expect(swapped.rows[0]).toEqual({ text: 'hello', Body: 'other', n: '1' });
  await expect(read(files, { rename: { Body: 'text' } })).rejects.toThrow('another column has that name');
  await expect(read(files, { rename: { Bdy: 'b' } })).rejects.toThrow('"Body"');
});

test('each row names its file and its day', async () => {
  const folder = tempFolder({ 'a.csv': 'id,x\n1,a\n', 'b.csv': 'id,x\n2,b\n' });
  const options = { file_column: 'source', date_column: 'day', columns: ['id'] };
  expect((await readInput(folder, options, null, { date: '20260301' })).rows).toEqual([
    { id: '1', source: join(folder, 'a.csv'), day: '2026-03-01' },
    { id: '2', source: join(folder, 'b.csv'), day: '2026-03-01' },
  ]);
  await expect(readInput(folder, options)).rejects.toThrow('--date');
  await expect(readInput(folder, options, null, { date: '2026-02-30' })).rejects.toThrow('2026-02-30');
  await expect(readInput(folder, { file_column: 'X' })).rejects.toThrow('has one of that name');
});

test.each([
  ['basic', 'text'],
  ['reviews', 'review_text'],
])('the text column of %s is %s', async (preset, column) => {
  expect((await loadSpec(preset, { textColumn: 'Body' })).spec.input.rename).toEqual({ Body: column });
});
