import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { tempFolder } from '../support/folders';
import { planOf, readInput, readPlan } from '../support/read-input';

const file = (name, content) => join(tempFolder({ [name]: content }), name);
const read = (name, content, options = {}) => readInput(file(name, content), options);
const naming = (...options) => options.map((option) => expect.stringContaining(`input.${option}`));
const TWO = [
  { id: '1', text: 'a' },
  { id: '2', text: 'b' },
];
const NOTES = 'id,text\n1,a\n2,b\n\n\n"Open cases"\n\n"Made by A, B and C"\n\n';

test.each([
  ['a.csv', NOTES, {}, ['skip_footer to 2']],
  ['a.csv', NOTES, { skip_footer: 2 }, []],
  ['a.csv', NOTES, { skip_footer: 5 }, []],
  ['a.csv.gz', gzipSync('id,text\r\n1,a\r\n2,b\r\n,\r\nExported on,\r\n2026-01-31,'), {}, ['skip_footer']],
  ['a.csv', 'id,text\n1,a\n2,b\nTotal,"2\nrows"\n\n', { skip_footer: 1 }, []],
  ['a.csv', 'id,text\nNumber,How?\n,\n1,a\n2,b\n', { header_rows: 3 }, []],
  ['a.csv', '# one, two\n#"three\nid,text\n1,a\n2,b\n', {}, ['comment']],
  ['a.csv', '//a,"b\nid,text\n1,a\n//c,"d\n2,b\n', { comment: '//' }, []],
  ['a.tsv', '#Version: 1.0\n#Fields: id text\n1\ta\n#Fields: id text\n2\tb\n', {}, ['comment']],
  ['access', '#Version: 1.0\n#Fields: id text\n1 a\n2 b\n', { comment: '#' }, []],
  ['a.json', '{"id":1,"text":"a"}{"id":2,"text":"b"}', {}, []],
  [
    'a.json',
    '{"n":{"rows":[0]},"data":{"rows":[{"id":1,"text":"a"}]}}\n{"data":{"rows":null}}\n{"x":"]","data":{"rows":[{"id":2,"text":"b"}]}}',
    { records: 'data.rows' },
    [],
  ],
])('%s with %j and %j has the two rows', async (name, content, options, named) => {
  const { rows, rejected, warnings } = await read(name, content, options);
  expect({ rows, rejected, warnings }).toEqual({ rows: TWO, rejected: [], warnings: naming(...named) });
});

test.each([
  ['skip_footer', 'a.csv', 'name,n\na,1\nb,2\nGrand total,3\n', { skip_footer: 1 }, { name: 'b', n: '2' }],
  ['skip_footer', 'a.csv', 'name,n\na,1\nb,2\n,3\n', { skip_footer: 0 }, { name: null, n: '3' }],
  ['header_rows to 2', 'a.csv', 'id,mass\n,kg\n1,2\n', { header_rows: 2 }, { id: '1', mass: '2' }],
  [
    'year_from',
    'a.csv',
    'a,b\n16/07/55,3-Mar-49 1:02\n',
    { year_from: 1950 },
    { a: '1955-07-16', b: '2049-03-03 01:02:00' },
  ],
  ['schema', 'a.csv', 'a\n"($1,200.50)"\n', { schema: { a: 'decimal(9,2)' } }, { a: '-1200.50' }],
  ['schema', 'a.csv', 'a;b\n1.200,5 €;1,1%\n', { schema: { a: 'double', b: 'double' } }, { a: 1200.5, b: 0.011 }],
  ['schema', 'a.csv', 'day,zip\n46095,46095\n', { schema: { day: 'date' } }, { day: '2026-03-14', zip: '46095' }],
  ['quote', 'a.tsv', 'a\tb\nx\t"Never\ny\t5"\n', { quote: 'none' }, { a: 'y', b: '5"' }],
  ['escape', 'a.csv', 'a\n"C:\\\\tmp, D:"\n', { escape: 'backslash' }, { a: 'C:\\tmp, D:' }],
  ['escape', 'a.csv', `a\n${'x\n'.repeat(300)}"say \\"hi\\""\n`, { escape: 'backslash' }, { a: 'say "hi"' }],
  [
    'records to "page.rows"',
    'a.json',
    '{"page": {"rows": [{"a": 1}]}, "tags": ["x"]}',
    { records: 'page.rows' },
    { a: '1' },
  ],
])('a doubt names %s, which settles it (%#)', async (option, name, content, options, last) => {
  expect((await read(name, content)).warnings).toEqual(expect.arrayContaining(naming(option)));
  const { rows, warnings } = await read(name, content, options);
  expect([rows.at(-1), warnings]).toEqual([last, []]);
});

test.each([
  ['#,name\n1,a\n', { '#': '1', name: 'a' }],
  ['# of items,name\n1,a\n', { '# of items': '1', name: 'a' }],
  ['tag,name\n#1,a\n', { tag: '#1', name: 'a' }],
  ['path\n"\\\\\\\\host\\\\share"\n'.replaceAll('\\\\', '\\'), { path: '\\\\host\\share' }],
])('%j gives no cause for doubt', async (content, row) => {
  expect(await read('a.csv', content)).toMatchObject({ rows: [row], warnings: [] });
});

test('a last row that is cut short is rejected, unless rows are padded', async () => {
  for (const content of ['id,text\n1,a\n2\n', 'id,text\n1,a\n\n2\n']) {
    expect((await read('a.csv', content)).rejected).toMatchObject([{ reason: 'too_few_cells' }]);
    expect((await read('a.csv', content, { pad_rows: true })).rows[1]).toEqual({ id: '2', text: null });
  }
});

test('a header of two rows is joined', async () => {
  const { rows } = await read('a.csv', 'id,Q1,,Q2,\n,in,out,in,out\n1,2,3,4,5\n', { join_headers: true });
  expect(rows).toEqual([{ id: '1', 'Q1 in': '2', 'Q1 out': '3', 'Q2 in': '4', 'Q2 out': '5' }]);
});

test('a footer longer than a partition is left out of a file that is split', async () => {
  const content = `n,t\n${Array.from({ length: 3000 }, (_, n) => `${n},"a\nb"\n`).join('')}`;
  const { rows, partitions } = await read('a.csv', content, { skip_footer: 1000, partition_size: 4000 });
  expect([rows.length, rows.at(-1).n, partitions.length > 3]).toEqual([2000, '1999', true]);
});

test('objects with nothing between them are rows, wherever they start and however long the line', async () => {
  const run = Array.from({ length: 12_000 }, (_, n) => `{"n":${n},"t":"}{"}`).join('');
  expect((await read('a.json', run)).rows).toHaveLength(12_000);
  const late = await read('a.jsonl', `{"n":0}\n{"n":1} {"n":}{"n":2}{"n"\n`);
  expect([late.rows.map((row) => row.n), late.rejected.map((row) => row.line)]).toEqual([
    ['0', '1', '2'],
    [2, 2],
  ]);
});

test.each([
  ['a.json', '```json\n[{"a": 1}]\n```\n', {}, /code fence/],
  ['a.csv', 'Here it is:\n\n```csv\na\n1\n```\n', {}, /code fence/],
  ['answer', '```\n{"a": 1}\n```', {}, /code fence/],
  ['a.json', '{"rows": []}', { records: 'row' }, /input\.records .* no such key/],
  ['a.json', '{"rows": {}}', { records: 'rows' }, /other than a list/],
  ['a.json', '{"rows": [{"a": 1}], "next"', { records: 'rows' }, /cut off/],
  ['a.tsv', '#Fields: a b\n1\t2\n#Fields: b a\n3\t4\n', {}, /line 3 has a #Fields line with other columns/],
  ['a.log', 'x\n', { multiline: '(' }, /pattern/],
])('%s with %j is refused with its cause', async (name, content, options, cause) => {
  await expect(planOf(file(name, content), options)).rejects.toThrow(cause);
});

test('over 20,000 columns are refused, unless fewer are picked', async () => {
  const names = Array.from({ length: 20_001 }, (_, n) => `c${n}`);
  const path = file('a.csv', `${names}\n${[...names.keys()]}\n`);
  await expect(planOf(path)).rejects.toMatchObject({ code: 'too_many_columns' });
  expect((await readInput(path, { columns: ['c20000'] })).rows).toEqual([{ c20000: '20000' }]);
});

test.each([
  ['2026-01-31 10:00:00,1 ERROR', true],
  ['[31/Jan/2026:10:00:00] x', true],
  ['Jan 31 10:00:00 host', true],
  ['ERROR:root:', true],
  ['>> 7', '>> \\d+'],
])('the lines after %j are one record with it, also in a file that is split', async (start, multiline) => {
  const trace = (n) => `${start} "${n}"\nTraceback:\n\n${'  at a.b()\n'.repeat(n % 50)}ValueError: no`;
  const records = Array.from({ length: 200 }, (_, n) => trace(n));
  const plan = await planOf(file('a.log', `${records.join('\n')}\n`.replaceAll('\n', '\r\n')), {
    multiline,
    partition_size: 1000,
  });
  const { rows } = await readPlan(plan, { located: true });
  expect([rows.map((row) => row.text), rows[2].__atlas_line, plan.warnings]).toEqual([records, '10', []]);
  expect(plan.partitions.length).toBeGreaterThan(20);
});
