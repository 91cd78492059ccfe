import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { recordCutter } from '../../src/formats/csv/record-cutter';
import { RecordReader } from '../../src/formats/csv/record-reader';
import { cutBlocks } from '../../src/formats/scan/text/cut-blocks';
import { tempFolder } from '../support/folders';
import { planOf, readInput, readPlan } from '../support/read-input';

const file = (content, name = 'in.csv') => join(tempFolder({ [name]: content }), name);
const read = (content, options = {}) => readInput(file(content), options);
const places = ({ rejected }) => rejected.map(({ line, reason }) => [line, reason]);

const CLEAN = 'id,text,pay\n1,"Café, “très” bien",1200.5\n2,Müller zahlt 5 €,80.25\n';
const PEOPLE = [
  { id: '1', text: 'Café, “très” bien', pay: 1200.5 },
  { id: '2', text: 'Müller zahlt 5 €', pay: 80.25 },
];

test.each([
  ['a mark', `\ufeff${CLEAN}`],
  ['Windows-1252', iconv.encode(CLEAN.replaceAll('\n', '\r\n'), 'windows-1252')],
  ['UTF-16', iconv.encode(CLEAN, 'utf-16')],
  ['UTF-16 with no mark', iconv.encode(CLEAN, 'utf-16be')],
  ['CR alone', CLEAN.replaceAll('\n', '\r')],
  ['mixed line ends', CLEAN.replace('5\n', '5\r\n')],
  ['empty rows', `\n${CLEAN.replace('\n2', '\n\n,,\n \n2')}\n\n`],
  ['a title', `Survey export\n${CLEAN}`],
  ['notes above a gap', `Survey,,\nExported,2024-01-02,\n,,\n${CLEAN}`],
  ['a comment', `# made by a, b, c, d\n${CLEAN}`],
  ['a trailing separator', CLEAN.replaceAll('\n', ',\n')],
  ['spaces after separators', 'id, text, pay\n1, "Café, “très” bien", 1200.5\n2, Müller zahlt 5 €, 80.25'],
  ['semicolons', 'id;text;pay\n1;Café, “très” bien;1.200,5\n2;Müller zahlt 5 €;80,25\n'],
  ["Excel's hint", 'sep=|\nid|text|pay\n1|Café, “très” bien|1,200.5\n2|Müller zahlt 5 €|80.25\n'],
  ['gzip', gzipSync(CLEAN)],
])('a file with %s reads as the clean one', async (_, content) => {
  const { rows, rejected } = await read(content);
  expect([rows, rejected]).toEqual([PEOPLE, []]);
});

test.each([
  ['BIGINT', ['1', '', ' -2 ', '9007199254740995'], ['1', null, '-2', '9007199254740995']],
  ['BIGINT', ['1,200', '1,200,000', '12,34,567'], ['1200', '1200000', '1234567']],
  ['DOUBLE', ['1', '2.5e3', '-.5', 'NaN', '\u22121'], [1, 2500, -0.5, 'NaN', -1]],
  ['DECIMAL(38,2)', ['123456789012345678901.23', '-0.07'], ['123456789012345678901.23', '-0.07']],
  ['DOUBLE', ['1.5', '(1,200.5)', '2.5-', '１２．５'], [1.5, -1200.5, -2.5, 12.5]],
  ['BOOLEAN', ['TRUE', 'false'], [true, false]],
  ['DATE', ['2024-02-29', '2024/1/2', '2024.01.03'], ['2024-02-29', '2024-01-02', '2024-01-03']],
  ['DATE', ['01/02/2024', '13/2/24'], ['2024-02-01', '2024-02-13']],
  ['DATE', ['01/02/2024', '2/13/2024'], ['2024-01-02', '2024-02-13']],
  ['DATE', ['01.02.2024', '3-Mar-24', 'March 4, 2024'], ['2024-02-01', '2024-03-03', '2024-03-04']],
  ['TIMESTAMP', ['2024-01-02', '1/13/2024 3:04 PM'], ['2024-01-02 00:00:00', '2024-01-13 15:04:00']],
  ['TIMESTAMP_NS', ['2024-01-02T03:04:05.123456789'], ['2024-01-02 03:04:05.123456789']],
  ['TIMESTAMP WITH TIME ZONE', ['2024-01-02T03:04+02:00'], [expect.stringMatching(/^2024-01-0\d \d\d:\d4:00/)]],
])('cells of the type %s', async (type, cells, values) => {
  const { types, rows } = await read(`n,v\n${cells.map((cell) => `1,"${cell}"\n`).join('')}`);
  expect([types.v, rows.map((row) => row.v)]).toEqual([type, values]);
});

test.each([
  [['007', '7']],
  [['+4930123456']],
  [['10.100.200.250']],
  [['555 123 456']],
  [['Nan']],
  [['(1)', '(2)']],
  [['2024-02-30']],
  [['13/01/2024', '01/13/2024']],
  [['1', '1e999']],
  [['1', 'NA']],
  [['a;b', 'c;d']],
])('%j stays text', async (cells) => {
  expect((await read(`v\n${cells.join('\n')}`)).rows.map((row) => row.v)).toEqual(cells);
});

test.each([
  ['input.date_order', 'a,b\n01/02/2024,1\n', { date_order: 'mdy' }, '2024-01-02'],
  ['input.decimal', 'a;b\n1.234;1\n', { decimal: ',' }, '1234'],
  ['input.separator', 'a;b,c\nx;y,z\n', { separator: ';' }, 'x'],
  ['input.encoding', iconv.encode('a\nПривет мир\n', 'windows-1251'), { encoding: 'windows-1251' }, 'Привет мир'],
])('an ambiguous file names %s, which settles it', async (option, content, options, value) => {
  await expect(read(content)).rejects.toMatchObject({ name: 'SchemaError', message: expect.stringContaining(option) });
  expect((await read(content, options)).rows[0].a).toBe(value);
});

test('a column that does not show its spelling follows its file, and files may differ', async () => {
  const { rows } = await readInput(tempFolder({ 'a.csv': 'x;y\n1.234;0,5\n', 'b.csv': 'Y,x,z\n0.5,1.234,k\n' }));
  expect(rows).toEqual([
    { x: 1234, y: 0.5, z: null },
    { x: 1.234, y: 0.5, z: 'k' },
  ]);
});

test('a row of totals, and a few cells that make a column text, are pointed out', async () => {
  const { rows, warnings } = await read('id,zip\n1,10115\n2,20095\n3,80331\nTotal,01067\n');
  expect(rows).toHaveLength(4);
  expect(warnings).toEqual([expect.stringContaining('totals'), expect.stringMatching(/"id".*input\.null_values/)]);
});

test('only an unquoted empty cell is null, and odd quotes keep their text', async () => {
  const { rows } = await read('n,t\n1,\n2,""\n3,5" disk\n4,"Hi" he said\n5,"a""b" \n6,NA\n', { null_values: ['NA'] });
  expect(rows.map((row) => row.t)).toEqual([null, '', '5" disk', '"Hi" he said', 'a"b', null]);
});

test("Spark's escapes are recognised, and a Windows path is not taken for them", async () => {
  expect((await read('n,t\n1,"say \\"a, b\\" \\\\"\n2,x\n')).rows[0].t).toBe('say "a, b" \\');
  expect((await read('n,t\n1,"C:\\tmp\\"\n2,"x"\n')).rows.map((row) => row.t)).toEqual(['C:\\tmp\\', 'x']);
});

test('bad rows are located by the line on which they start', async () => {
  const content = 'n,t\n1,"a\nb"\n2\n3,x,y\nn,t\n4,"open\n5,x\n6,"y"\nmany,z\n7,ok\n';
  const result = await read(content, { schema: { n: 'long' } });
  expect(result.rows.map((row) => row.n)).toEqual(['1', '7']);
  expect(places(result)).toEqual([
    [4, 'too_few_cells'],
    [5, 'too_many_cells'],
    [6, 'repeated_header'],
    ...[7, 8, 9].map((line) => [line, 'stray_quote']),
    [10, 'wrong_type'],
  ]);
  await expect(read('n,t\n1,a\n2,"cut\n3,b\n')).rejects.toThrow(/in\.csv .* line 3 has a quote that never closes/);
});

test('a row over 64 MB is rejected, and the lines after it are still counted', async () => {
  const result = await read(`n,t\n1,a\n2,b\n3,c\n4,"${`${'x'.repeat(2 ** 20)}\n`.repeat(70)}"\n5\n6,d\n`);
  expect(result.rows.map((row) => row.n)).toEqual(['1', '2', '3', '6']);
  expect(places(result)).toEqual([
    [5, 'too_large'],
    [76, 'too_few_cells'],
  ]);
});

test('headers that are repeated, empty or absent get names', async () => {
  const { columns, warnings } = await read(',Text,text,text\n1,a,b,c\n');
  expect(columns.map((column) => column.name)).toEqual(['_c0', 'Text_1', 'text', 'text_2']);
  expect(warnings).toHaveLength(1);
  expect((await read('skip\n1,a\n', { header: false, skip_rows: 1 })).rows).toEqual([{ _c0: '1', _c1: 'a' }]);
  expect((await read('a,b\n')).types).toEqual({ a: 'VARCHAR', b: 'VARCHAR' });
  await expect(read('')).rejects.toMatchObject({ name: 'SchemaError', code: 'no_columns' });
});

test('with every type given, a file is still read as it is spelt, and a mistyped name is pointed out', async () => {
  const schema = { pay: 'decimal(6,2)', day: 'date', nam: 'string' };
  const { rows, warnings } = await read('Day;Pay;Name\n13/01/2024;1.200,5;x\n', {
    schema,
    columns: Object.keys(schema),
  });
  expect(rows).toEqual([{ pay: '1200.50', day: '2024-01-13', nam: null }]);
  expect(warnings).toEqual([expect.stringContaining('Did you mean "Name"')]);
});

test('Windows-1252 that shows only late in a file is still read', async () => {
  const { rows, warnings } = await read(iconv.encode(`t\n${'plain text\n'.repeat(20_000)}“Müller”\n`, 'windows-1252'));
  expect([rows.at(-1), warnings]).toEqual([{ t: '“Müller”' }, [expect.stringContaining('input.encoding')]]);
});

test('a large file is split between rows, never inside quotes', async () => {
  const notes = Array.from({ length: 5000 }, (_, id) => `first\n${id + 1},"second"`);
  const content = `id,note\r\n${notes.map((note, id) => `${id},"${note.replaceAll('"', '""')}"\r\n`).join('')}`;
  const plan = await planOf(file(content), { partition_size: 20_000 });
  expect(plan.partitions.length).toBeGreaterThan(5);
  expect((await readPlan(plan)).rows.map((row) => row.note)).toEqual(notes);
  const { rows } = await readPlan(plan, { located: true });
  expect(rows.map((row) => Number(row.__atlas_line))).toEqual(notes.map((_, id) => 2 + 2 * id));
});

test('quoted cells that look like rows do not mislead DuckDB in a partition of many buffers', async () => {
  const note = (id) => `${'1,""a"",\n'.repeat(id % 40)}, again ""ok""`;
  const content = `id,note\n${Array.from({ length: 90_000 }, (_, id) => `${id},"${note(id)}"\n`).join('')}`;
  const { rows } = await read(content);
  expect(rows.every((row, id) => row.id === String(id) && row.note === note(id).replaceAll('""', '"'))).toBe(true);
  expect(rows).toHaveLength(90_000);
});

test('a declared date takes no text after it', async () => {
  const content = 'a,b\n2024-01-02 junk,\n,2024-01-02 10:00:00 junk\n2024-01-02T10:00:00,\n';
  const result = await read(content, { schema: { a: 'date', b: 'timestamp' } });
  expect([result.rows, result.rejected.length]).toEqual([[{ a: '2024-01-02', b: null }], 2]);
});

test('the cutter and the reader agree on where records end, however the chunks fall', async () => {
  const text = fc.string({
    unit: fc.constantFrom('"', '"', ',', '\n', '\\', ' ', 'a', '\r'),
    maxLength: 40,
    size: 'max',
  });
  const property = fc.asyncProperty(
    text,
    fc.integer({ min: 1, max: 7 }),
    fc.boolean(),
    fc.boolean(),
    fc.constantFrom(undefined, 'a', 'a\\'),
    async (start, step, backslash, padded, comment) => {
      const [bytes, dialect] = [Buffer.from(`${start}\n`), { separator: 44, quote: 34, backslash, padded, comment }];
      const [reader, expected, found] = [new RecordReader(bytes, dialect), [], []];
      for (let at = 0; at < bytes.length; at += expected.at(-1)) expected.push(reader.read(at) - at);
      async function* chunks() {
        for (let at = 0; at < bytes.length; at += step) yield bytes.subarray(at, at + step);
      }
      for await (const block of cutBlocks(chunks(), recordCutter(dialect), 1)) found.push(block.length);
      expect(found).toEqual(expected);
    },
  );
  await fc.assert(property, { numRuns: 3000 });
});

test('a log is read a line a row', async () => {
  const content = Buffer.concat([Buffer.from('\ufeffboot, "ok"\r\n\n10%\r20% é\nbad "'), Buffer.from([255, 33])]);
  const { rows } = await readInput(file(content, 'app.log'));
  expect(rows.map((row) => row.text)).toEqual(['boot, "ok"', '', '10%\r20% é', 'bad "\ufffd!']);
});
