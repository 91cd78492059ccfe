import { appendFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { hiveFolder } from '../../src/formats/hive-path';
import { localStorage } from '../../src/storage/local-storage';
import { jsonLines, tempFolder } from '../support/folders';
import { planOf, readInput } from '../support/read-input';

/** A folder whose files each hold one row with the file's number. */
const numberedFiles = (names) => tempFolder(Object.fromEntries(names.map((name, n) => [name, jsonLines([{ n }])])));
const numbers = ({ rows }) => rows.map((row) => Number(row.n));
const keys = ({ partitions }) => partitions.map((partition) => partition.key);

test('a folder is read in name order, less what is hidden or plainly no data', async () => {
  const names = ['b.json', 'a/z.jsonl', '_SUCCESS', '.b.json.crc', '_atlas/manifest.json', 'README.md', 'part-00000'];
  const read = await readInput(numberedFiles(names));
  expect([numbers(read), read.warnings]).toEqual([[1, 0, 6], [expect.stringContaining('README.md')]]);
});

test.each([
  ['*.json', [0, 1]],
  ['*/x.json', [2, 5]],
  ['**/x.json', [2, 3, 5]],
  ['d*', [2, 3, 4]],
  ['{a,b}.jso?', [0, 1]],
  ['e (1) [2]/*.json', [5]],
  ['[b].json', [1]],
])('the glob %s', async (glob, expected) => {
  const folder = numberedFiles(['a.json', 'b.json', 'd/x.json', 'd/y/x.json', 'd/z.json', 'e (1) [2]/x.json']);
  expect(numbers(await readInput(join(folder, glob)))).toEqual(expected);
});

test('a path that matches nothing, or a mix of formats, is refused', async () => {
  const folder = numberedFiles(['a.json', 'b.csv']);
  for (const path of [join(folder, 'none'), join(folder, '*.parquet'), [join(folder, 'a.json'), join(folder, 'c')]]) {
    await expect(planOf(path)).rejects.toMatchObject({ name: 'SpecError', code: 'no_input' });
  }
  await expect(planOf(folder)).rejects.toThrow(/a\.json.*b\.csv.*input\.format/);
  expect(numbers(await readInput(folder, { format: 'json' }))).toEqual([0]);
});

test('a missing column is refused with the columns that are there', async () => {
  const folder = tempFolder({ 'a.json': '{"text":"x","id":1}' });
  await expect(planOf(folder, { columns: ['txet'] })).rejects.toThrow(/Did you mean "text".*text, id/);
  await expect(planOf(folder, { schema: { id: 'lnog' } })).rejects.toThrow(/Did you mean "long"/);
});

test('folder values survive, and have a type only if none would change', async () => {
  const values = ['007', '09:30', '50%', '7', 'NULL', null, 'a=b', 'r/d', 'é'];
  const names = values.map((value, n) => `n_=${n}/day=2024-01-0${n + 1}/${hiveFolder('dept', value)}/a.json`);
  const { types, rows } = await readInput(numberedFiles(names));
  expect(types).toEqual({ n: 'BIGINT', n_: 'INTEGER', day: 'DATE', dept: 'VARCHAR' });
  expect(rows.map((row) => [row.n_, row.dept])).toEqual(values.map((value, n) => [n, value]));
});

test("a folder's value replaces a file's, and a file outside the folders keeps its own", async () => {
  const { rows } = await readInput(tempFolder({ 'a.json': '{"k":1}', 'k=2/a.json': '{"k":"x"}' }));
  expect(rows).toEqual([{ k: 1 }, { k: 2 }]);
});

test('input.partitions enters no other folder, and leaves the type as it was', async () => {
  const folder = numberedFiles(['k=007/a.json', 'k=02/a.json', 'k=7/a.json', 'k=x/deep/a.json']);
  const [list, asked] = [localStorage.list, []];
  const spy = jest
    .spyOn(localStorage, 'list')
    .mockImplementation((path, enter) => list(path, (inner) => asked.push(inner) && enter(inner)));
  const { rows } = await readInput(folder, { partitions: { K: [7, 2] } });
  spy.mockRestore();
  expect(rows.map((row) => row.k)).toEqual(['02', '7']);
  expect(asked).toContain(join(folder, 'k=x'));
  expect(asked).not.toContain(join(folder, 'k=x/deep'));
  await expect(planOf(folder, { partitions: { k: ['none'] } })).rejects.toMatchObject({ code: 'no_input' });
});

test('small files are packed, and a change to one leaves the other partitions as they were', async () => {
  const folder = numberedFiles(Array.from({ length: 200 }, (_, n) => `${1000 + n}.json`));
  const before = await readInput(folder, { partition_size: 200 });
  expect(numbers(before)).toEqual([...Array(200).keys()]);
  expect(before.partitions.length).toBeLessThan(40);
  expect(Math.max(...before.partitions.map((partition) => partition.bytes))).toBeLessThanOrEqual(200);
  appendFileSync(join(folder, '1003.json'), jsonLines(Array(10).fill({ n: 0 })));
  const after = await planOf(folder, { partition_size: 200 });
  expect(keys(before).filter((key) => !keys(after).includes(key))).toHaveLength(1);
  rmSync(join(folder, '1100.json'));
  expect(new Set([before, after, await planOf(folder)].map((plan) => plan.version)).size).toBe(3);
});

test('with every type given, a damaged file fails only its own partition', async () => {
  const packed = gzipSync(jsonLines(Array.from({ length: 2000 }, (_, n) => ({ n }))));
  const folder = tempFolder({ 'a.json.gz': packed.subarray(0, -20), 'b.json.gz': packed });
  const options = { schema: { n: 'long' }, columns: ['n'], partition_size: 1000 };
  expect((await planOf(folder, options)).partitions.filter(({ label }) => label === 'a.json.gz')).toHaveLength(1);
  await expect(readInput(folder, options)).rejects.toThrow(/a\.json\.gz is corrupt/);
});
