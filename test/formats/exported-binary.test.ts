// The fixtures were written by Spark, fastavro and openpyxl.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { compressSync as lz4 } from 'lz4-napi';
import { compressSync as snappy } from 'snappy';
import { literal } from '../../src/duckdb/sql';
import { storageFor } from '../../src/storage/storage-for';
import { avroOf, workbookOf, zipOf } from '../support/archives';
import { tempFolder } from '../support/folders';
import { queryRows } from '../support/outputs';
import { planOf, readInput, readPlan } from '../support/read-input';
import { describeWithS3 } from '../support/s3';

const fixture = (name) => join(__dirname, '../fixtures/input', name);
const file = (name, content) => join(tempFolder({ [name]: content }), name);
const upTo = (count) => [...Array(count).keys()];

test.each(['.json.snappy', '.json.lz4', '.json.deflate', '.json.bz2', '-lz4.parquet'])(
  "Spark's %s is read, and refused if cut off",
  async (ending) => {
    const name = `spark${ending}`;
    expect((await readInput(fixture(name))).rows.map((row) => Number(row.n))).toEqual(upTo(300));
    await expect(readInput(file(name, readFileSync(fixture(name)).subarray(0, -9)))).rejects.toMatchObject({
      code: 'corrupt_file',
    });
  },
);

function hadoopFile(text, compress) {
  const word = (number) => Buffer.from(Uint32Array.of(number).buffer).swap32();
  const blocks = upTo(Math.ceil(text.length / 2 ** 18)).map((at) => text.subarray(at * 2 ** 18, (at + 1) * 2 ** 18));
  return Buffer.concat(blocks.flatMap((block) => [word(block.length), word(compress(block).length), compress(block)]));
}

test.each([
  ['a.csv.snappy', (text) => hadoopFile(text, snappy)],
  ['a.csv.lz4', (text) => hadoopFile(text, (block) => lz4(block).subarray(4))],
  ['a.zip', (text) => zipOf({ 'a.csv.gz': gzipSync(text, { level: 0 }) })],
])('%s of many blocks is read whole', async (name, pack) => {
  const texts = upTo(3000).map((n) => `a${n} `.repeat(200));
  const { rows } = await readInput(file(name, pack(Buffer.from(`t\n${texts.join('\n')}`))), { partition_size: '1MB' });
  expect(rows.map((row) => row.t)).toEqual(texts);
});

test("dates in Spark's legacy calendar are read as they were written", async () => {
  const { rows } = await readInput(fixture('legacy-calendar.parquet'));
  expect(rows.map((row) => row.day)).toEqual(['0001-01-01', '1582-10-04', '2024-02-29']);
});

test('a long beside a double is warned of', async () => {
  const folder = tempFolder();
  for (const type of ['BIGINT', 'DOUBLE'])
    await queryRows(`COPY (SELECT 1::${type} AS id) TO ${literal(join(folder, `${type}.parquet`))}`);
  expect((await planOf(folder)).warnings).toEqual([expect.stringContaining('2^53')]);
});

test("a zip's data files are read beside other files", async () => {
  const archive = zipOf({ 'x/b.csv': 'n\n2\n', 'x/c.csv.gz': gzipSync('n\n3\n'), '__MACOSX/x/._b.csv': '\0' });
  const { rows } = await readInput(tempFolder({ 'a.csv': 'n\n1\n', 'b.zip': archive }));
  expect(rows.map((row) => row.n)).toEqual(['1', '2', '3']);
});

test.each([
  [/points outside/, zipOf({ '../a.csv': 'n\n1\n' })],
  [/nested/, zipOf({ 'b.zip': zipOf({ 'a.csv': 'n\n1\n' }) })],
  [/encrypted/, zipOf({ 'a.csv': 'n\n1\n' }, { flags: 1 })],
  [/input\.max_expansion/, zipOf({ 'a.csv': 'n\n1\n' }, { size: 2 ** 31 })],
  [/corrupt/, zipOf({ 'a.csv': 'n\n'.repeat(1000) }, { size: 10 })],
])('a zip is refused as %s', async (cause, archive) => {
  await expect(readInput(file('a.zip', archive))).rejects.toThrow(cause);
});

test("Avro's types are read", async () => {
  const { rows, types } = await readInput(fixture('types.avro'));
  expect(rows[0]).toMatchObject({
    id: '9007199254740993',
    'the text': 'é "q"',
    day: '0001-01-01',
    local: '1969-12-31 23:59:59.5',
    clock: '13:14:15',
    sum: '-123456789012345678.07',
    mood: 'down',
    moods: ['up'],
    counts: [{ key: '__proto__', value: 1 }],
    either: { member0: null, member1: 'x' },
    number: '1099511627776',
    place: { x: 0.5, raw: '\\x00\\xFF' },
  });
  expect([types.at, Date.parse(rows[0].at)]).toEqual(['TIMESTAMP WITH TIME ZONE', Date.UTC(2024, 0, 2, 3, 4, 5, 123)]);
  expect(rows[1]).toMatchObject({ 'the text': null, moods: [], either: { member0: 7 }, number: '1', place: null });
});

test.each([100, 777, 5000])('Avro is split at %d bytes, limited, and located by row', async (partition_size) => {
  const path = file('rows', await avroOf(600, 'deflate'));
  for (const limit of [undefined, 450]) {
    const { rows } = await readPlan(await planOf(path, { partition_size, limit }), { located: true });
    expect(rows.map((row) => [row.id, Number(row.__atlas_place)])).toEqual(
      upTo(limit ?? 600).map((id) => [id, id + 1]),
    );
  }
});

test('a sheet is read as it is shown', async () => {
  const { rows, warnings } = await readInput(fixture('shown.xlsx'), { sheet: 1 });
  expect(rows).toEqual([
    { team: 'ops', zip: '02134', phone: '555-0100', spent: '32:15:00', twice: null },
    { team: 'ops', zip: '90210', phone: '555-0101', spent: '02:00:00', twice: null },
  ]);
  expect(warnings).toEqual(
    ['formula in 2 cells', 'input.join_headers', 'input.skip_footer'].map(expect.stringContaining),
  );
  const { columns } = await planOf(fixture('shown.xlsx'), { join_headers: true });
  expect(columns.map(({ name }) => name)).toEqual(['team', 'address zip', 'address phone', 'work spent', 'work twice']);
});

test("a table's totals row is left out, and days with no format are read as dates when asked", async () => {
  expect((await planOf(fixture('shown.xlsx'), { sheet: 'totals' })).warnings).toEqual([
    expect.stringContaining('"day"'),
  ]);
  expect((await readInput(fixture('shown.xlsx'), { sheet: 'totals', schema: { day: 'date' } })).rows).toEqual([
    { item: 'a', cost: '1', day: '2026-03-14' },
    { item: 'b', cost: '2', day: '2026-03-15' },
  ]);
});

test('a sheet may have prefixes, runs of text, references to characters and cells with no place', async () => {
  const cell = (text) => `<x:row><x:c t="inlineStr"><x:is>${text}</x:is></x:c></x:row>`;
  const runs = '<r><t>&#x1F600;&amp;lt;</t></r><r><t xml:space="preserve"> _x0009_</t></r><rPh><t>no</t></rPh>';
  const book = workbookOf(`<x:worksheet>${cell('<x:t>a</x:t>')}${cell(runs)}</x:worksheet>`);
  expect((await readInput(file('a.xlsx', book))).rows).toEqual([{ a: '😀&lt; \t' }]);
});

describeWithS3('exports on S3', () => {
  test('Avro, a zip of it and a sheet are read', async () => {
    const [storage, avro] = [await storageFor('s3://lake'), await avroOf(300)];
    await storage.write('s3://lake/rows/a.avro', avro);
    await storage.write('s3://lake/rows/b.zip', zipOf({ 'b.avro': avro }));
    await storage.write('s3://lake/book.xlsx', readFileSync(fixture('shown.xlsx')));
    const { rows } = await readInput('s3://lake/rows', { partition_size: 1000 });
    expect(rows.map((row) => row.id)).toEqual([...upTo(300), ...upTo(300)]);
    expect((await readInput('s3://lake/book.xlsx')).rows).toHaveLength(2);
  });
});
