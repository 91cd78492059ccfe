import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { format as csv } from '../../src/formats/csv/csv-format';
import { format as json } from '../../src/formats/json/json-format';
import { tempFolder } from '../support/folders';
import { outputRows, runRequest } from '../support/pipeline';
import { planOf, readInput, readPlan } from '../support/read-input';

const file = (name, content) => join(tempFolder({ [name]: content }), name);
const lines = (count, line) => Array.from({ length: count }, (_, n) => `${line(n)}\n`).join('');
const guess = (path, options = {}) =>
  planOf(path, { partition_size: 8000, ...options }, null, { guessing: { aboveBytes: 0 } });

const TABLE = `id,pay,day,note,none\n${lines(1500, (n) => `${n},${n / 4},2024-01-31,"a, ""b""\n${n},1,2024-01-31,x,",`.replace('x,"', 'x"'))}`;
const FLAT = lines(1500, (n) => JSON.stringify({ id: n, pay: n / 4, text: `é\n"${n}😀`, none: null }));
const NESTED = lines(1500, (n) => JSON.stringify({ id: n, more: { tags: [`${n}`] } }));

test.each([
  ['a.csv', `${TABLE}7\n8,1e-5,2024-02-29,x,word\n\nMade by hand\n`, {}],
  ['a.csv', `${TABLE}1,2,2024-01-31,x,\n`, { skip_footer: 3, schema: { id: 'byte' } }],
  ['a.jsonl', `${FLAT}{"id":\n{"none":"\\ud800"}{"pay":3}`, {}],
  ['a.jsonl', `${NESTED}[]\n`, {}],
  ['a.log', lines(1500, (n) => `2026-01-31 ${n}\n at x`), { multiline: true }],
])('%s that is cut by its size reads as it does whole (%#)', async (name, content, options) => {
  const path = file(name, content);
  const [whole, guessed] = [await planOf(path, options), await guess(path, options)];
  expect(guessed.partitions.filter(({ pieces }) => pieces[0].guess).length).toBeGreaterThan(2);
  for (const located of [false, true]) {
    const [expected, { rows, types, rejected }] = [
      await readPlan(whole, { located }),
      await readPlan(guessed, { located }),
    ];
    expect([types, rejected, rows]).toEqual([expected.types, expected.rejected, expected.rows]);
  }
});

test.each([
  ['a.csv', `${TABLE}1.5,1,2024-01-31,x,\n`],
  ['a.csv', `${TABLE}007,1,2024-01-31,x,\n`],
  ['a.csv', `${TABLE}1,12345678901234567890.5,2024-01-31,x,\n`],
  ['a.csv', `${TABLE}1,"1,200.5",2024-01-31,x,\n`],
  ['a.csv', `${TABLE}1,1,2024-01-31 10:00:00,x,\n`],
  ['a.csv', `${TABLE}1,1,2024-01-31,x,5\n`],
  ['a.csv', `${TABLE}1,1,2024-01-31,"open,\n`],
  ['a.csv', `a,\n${lines(5000, (n) => `${n},`)}1,word\n`],
  ['a.csv', `a,b\n${lines(2000, (n) => `${n},x`)}1,"${lines(5000, (n) => `${n},x`)}"\n`],
  ['a.jsonl', `${FLAT}{"id":1.5}\n`],
  ['a.jsonl', `${FLAT}{"late":1}\n`],
  ['a.jsonl', `${FLAT}{"text":{}}\n`],
  ['a.jsonl', `${FLAT}{"none":true}\n`],
  ['a.jsonl', `${NESTED}{"more":{"late":1}}\n`],
])('a surprise late in %s is noticed (%#)', async (name, content) => {
  await expect(readPlan(await guess(file(name, content)))).rejects.toMatchObject({ code: 'guess_failed' });
});

test('a compressed file that fits a partition is not read to its end in planning', async () => {
  const path = file('a.jsonl.gz', gzipSync(`${FLAT.repeat(20)}{"late":1}\n`));
  const plan = await guess(path, { partition_size: '1MB' });
  expect([plan.partitions.length, plan.columns.length]).toEqual([1, 4]);
  await expect(readPlan(plan)).rejects.toMatchObject({ code: 'guess_failed' });
});

test.each([
  ['a late fraction', '{"n":0.5}', 'n', 0.5],
  ['a late column', '{"late":7}', 'late', 7],
])('a run over a large file is planned again for %s', async (_, row, column, last) => {
  const path = file('a.jsonl', `${`{"n":1,"pad":"${'x'.repeat(2 ** 16)}"}\n`.repeat(530)}${row}\n`);
  const output = join(tempFolder(), 'out');
  const manifest = await runRequest({ spec: { input: { path, columns: [column] }, steps: [] }, output });
  expect([manifest.rows.written, (await outputRows(output)).at(-1)]).toEqual([531, { [column]: last }]);
});

test("flat JSON gives the values that DuckDB's own reader gives", async () => {
  const rows = ['1e999', '-1E-7', 'NaN', '-Infinity', '0.1', '5'].map(
    (n) => `"n":${n},"\\u0074":"\\u0000\\/\\ud83d\\ude00\\u00e9${'x'.repeat(40)}\\t","b":true`,
  );
  const read = async (more) => (await readInput(file('a.jsonl', rows.map((row) => `{${row}${more}}\n`).join('')))).rows;
  expect(await read('')).toEqual((await read(',"list":[]')).map(({ list: _, ...row }) => row));
});

/** Where the kernel takes a block, it must find what the plain scanner finds. */
function expectTwins(format, layout, task, blocks) {
  let taken = 0;
  const property = fc.property(blocks, (text) => {
    const quick = format.scanPlain(Buffer.from(text), layout, task);
    if (!quick) return;
    taken++;
    const { longest: _, ...plain } = format.scan(Buffer.from(text), layout, task, Number.POSITIVE_INFINITY);
    expect(quick).toMatchObject(plain);
  });
  fc.assert(property, { numRuns: 4000, seed: 1 });
  expect(taken).toBeGreaterThan(500);
}

const NUMBERS = [
  '0',
  '-7',
  '007',
  '1.5',
  '1.500',
  '0.250',
  '1234.567',
  '3.0',
  '1e5',
  '1.',
  '9007199254740993',
  '-9223372036854775808',
  '9223372036854775808',
  '0.12345678901234567891',
  'true',
  'false',
  'NaN',
];

test('the CSV kernel and the plain scanner agree', () => {
  const dates = [
    '2024-02-29',
    '2023-02-29',
    '2024-01-02 03:04:05',
    '2024-01-02T03:04:05.123456Z',
    '2024-01-02T03:04:05.1234567',
    '2024-01-02T24:04:05+01:00',
    '2024-01-02T03:04:05+01:00',
  ];
  const cell = fc.constantFrom(
    ...NUMBERS,
    ...dates,
    '',
    ' ',
    'b',
    '""',
    '"1"',
    '"a\tb\n\tc"',
    '"\\\\"',
    '"a""b"',
    'a"b',
    '"a"b',
    'x\r',
    'x'.repeat(59),
  );
  const row = fc.tuple(cell, cell, fc.constantFrom('\n', '\r\n')).map(([a, b, end]) => `${a}\t${b}${end}`);
  const layout = {
    unit: 'line',
    names: ['a', 'b'],
    dialect: { separator: 9, quote: 34, backslash: false, padded: false },
  };
  expectTwins(
    csv,
    layout,
    { declared: [] },
    fc.array(row, { minLength: 1, maxLength: 8 }).map((rows) => rows.join('')),
  );
});

test('the JSON kernel and the plain scanner agree', () => {
  const value = fc.constantFrom(
    ...NUMBERS,
    'null',
    '"é\\n"',
    '"\\ud800"',
    '"\\x"',
    '"\t"',
    '[1, {"a": []}]',
    '[1,]',
    '{}',
    `"${'x'.repeat(40)}\\""`,
  );
  const member = fc.tuple(fc.constantFrom('"a"', '"\\u0061"', '"b"', '"other"'), value).map((pair) => pair.join(': '));
  const row = fc.array(member, { maxLength: 2 }).map((members) => ` {${members}}\r\n`);
  expectTwins(
    json,
    {},
    { wanted: ['a', 'b'] },
    fc.array(row, { minLength: 1, maxLength: 4 }).map((rows) => rows.join('\n')),
  );
});

test('a wide input gets larger partitions, unless their size is given', async () => {
  const path = file(
    'a.csv',
    lines(100, (row) => Array.from({ length: 1100 }, (_, cell) => `c${row ? '' : cell}`)),
  );
  const count = async (options) =>
    (await planOf(path, options, null, { defaultPartitionSize: () => 50_000 })).partitions.length;
  expect([await count({}), await count({ partition_size: 50_000 })]).toEqual([1, 4]);
});
