// The fixtures were written by pyarrow, Polars, openpyxl and python-zstandard.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Table, tableFromArrays, tableToIPC } from 'apache-arrow';
import { tempFolder } from '../support/folders';
import { planOf, readInput, readPlan } from '../support/read-input';

const fixture = (name) => join(__dirname, '../fixtures/input', name);
const file = (name, content) => join(tempFolder({ [name]: content }), name);

test.each(['types-lz4.feather', 'types-zstd.arrows'])('%s reads as the same table does from Parquet', async (name) => {
  const [arrow, parquet] = [await readInput(fixture(name)), await readInput(fixture('types.parquet'))];
  expect(arrow.columns).toEqual(parquet.columns);
  expect(arrow.rows).toEqual(parquet.rows);
  expect(arrow.rows[0]).toMatchObject({ sum: '-0.07', at: '2023-11-14 22:13:20.123456789', day: '9999-12-31' });
  expect((await readInput(fixture(name), { partition_size: 100 })).rows).toEqual(parquet.rows);
});

test("Polars' string views and large lists are read", async () => {
  expect((await readInput(fixture('polars.arrow'))).rows).toEqual([
    { text: 'short', tags: ['a'] },
    { text: 'a text of more than twelve bytes', tags: [] },
    { text: null, tags: null },
  ]);
});

test.each(['file', 'stream'])('an Arrow %s is split, limited and located by row', async (kind) => {
  const ids = [...Array(900).keys()];
  const batches = [0, 300, 600].flatMap(
    (at) => tableFromArrays({ id: Int32Array.from(ids.slice(at, at + 300)) }).batches,
  );
  const path = file('in.arrow', tableToIPC(new Table(batches), kind));
  const plan = await planOf(path, { partition_size: 500, limit: 700 });
  expect(plan.partitions.length).toBeGreaterThan(5);
  const { rows } = await readPlan(plan, { located: true });
  expect(rows.map((row) => [row.id, Number(row.__atlas_place)])).toEqual(ids.slice(0, 700).map((id) => [id, id + 1]));
});

test('INT96 timestamps are instants, and the lower-case column keeps its name', async () => {
  const { types, rows } = await readInput(fixture('int96.parquet'));
  expect(types).toEqual({ at: 'TIMESTAMP WITH TIME ZONE', Text_1: 'VARCHAR', text: 'VARCHAR' });
  expect([Date.parse(rows[0].at), rows[0].text]).toEqual([Date.UTC(2024, 0, 2, 3, 4, 5), 'a']);
});

test("a workbook's first sheet with a table is read, below its title", async () => {
  const plan = await planOf(fixture('book.xlsx'));
  expect(plan.columns.map((column) => column.name)).toEqual(['id', 'zip', 'text', 'pay', 'day', 'at', 'on']);
  expect(plan.warnings[0]).toContain('input.sheet');
  const { rows } = await readPlan(plan, { located: true });
  expect(rows.map((row) => [...Object.values(row).slice(0, 7), row.__atlas_place])).toEqual([
    ['1', '01234', ' two\nlines ', 1200.5, '2024-02-29', '2024-01-02 03:04:05', true, '4'],
    ['2', '99999', '"q", é', 0.3, null, '2024-01-03 00:00:00', false, '6'],
  ]);
});

test('a sheet is chosen by name or number', async () => {
  for (const sheet of ['other', 3])
    expect((await readInput(fixture('book.xlsx'), { sheet })).rows).toEqual([{ x: '7' }]);
  await expect(planOf(fixture('book.xlsx'), { sheet: 'Peple' })).rejects.toThrow('Did you mean "People"');
});

test('zstd of several frames is unpacked', async () => {
  const { rows } = await readInput(fixture('two-frames.jsonl.zst'));
  expect(rows.map((row) => Number(row.n))).toEqual([...Array(300).keys()]);
});

test('zstd whose checksum does not match is corrupt', async () => {
  const packed = readFileSync(fixture('two-frames.jsonl.zst'));
  packed[packed.length - 1] ^= 1;
  await expect(readInput(file('in.jsonl.zst', packed))).rejects.toMatchObject({ code: 'corrupt_file' });
});

test.each(['types-lz4.feather', 'types-zstd.arrows', 'book.xlsx', 'two-frames.jsonl.zst', 'types.parquet'])(
  'a cut-off %s is named',
  async (name) => {
    const whole = readFileSync(fixture(name));
    for (const length of [0, 3, whole.length - 30]) {
      const error = { name: 'DataError', message: expect.stringContaining(name) };
      await expect(readInput(file(name, whole.subarray(0, length)))).rejects.toMatchObject(error);
    }
  },
);
