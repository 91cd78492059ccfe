import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { literal } from '../../src/duckdb/sql';
import { withWorkspace } from '../../src/duckdb/workspace';
import { tempFolder } from '../support/folders';
import { planOf, readInput, readPlan } from '../support/read-input';

/** A folder of Parquet files, each from a query. */
async function parquet(queries, options = '') {
  const folder = tempFolder();
  await withWorkspace(async ({ db }) => {
    for (const [name, query] of Object.entries(queries)) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      await db.run(`COPY (${query}) TO ${literal(join(folder, name))} (FORMAT parquet${options})`);
    }
  });
  return folder;
}

const hashes = (count) => `SELECT CAST(i AS INTEGER) AS id, md5(CAST(i AS VARCHAR)) AS text FROM range(${count}) t(i)`;
const ids = ({ rows }) => rows.map((row) => row.id);
const upTo = (count) => Array.from({ length: count }, (_, id) => id);

test('the schemas of all files are merged', async () => {
  const folder = await parquet({
    'a.parquet': "SELECT 1::TINYINT AS id, 1.5::DECIMAL(3,1) AS sum, {a: 1} AS s, 7 AS code, '[1]'::JSON AS j",
    'b.parquet':
      "SELECT 'x' AS code, 300::USMALLINT AS \"ID\", 12.25::DECIMAL(6,2) AS sum, {b: 'y'} AS s, true AS extra",
  });
  const { types, rows, warnings } = await readInput(folder);
  expect(types).toEqual({
    id: 'INTEGER',
    sum: 'DECIMAL(6,2)',
    s: 'STRUCT(a INTEGER, b VARCHAR)',
    code: 'VARCHAR',
    j: 'VARCHAR',
    extra: 'BOOLEAN',
  });
  expect(rows).toEqual([
    { id: 1, sum: '1.50', s: { a: 1, b: null }, code: '7', j: '[1]', extra: null },
    { id: 300, sum: '12.25', s: { a: null, b: 'y' }, code: 'x', j: null, extra: true },
  ]);
  expect(warnings).toEqual([expect.stringContaining('"code"')]);
});

test('types that nothing holds together are refused, unless the column is typed or left out', async () => {
  const folder = await parquet({ 'a.parquet': 'SELECT 1 AS id, [1] AS v', 'b.parquet': 'SELECT 2 AS id, 3 AS v' });
  await expect(planOf(folder)).rejects.toThrow(/"v" is INTEGER\[\] in .*a.parquet but INTEGER in .*b.parquet/);
  expect(ids(await readInput(folder, { columns: ['id'] }))).toEqual([1, 2]);
  expect((await readInput(folder, { schema: { v: 'string' } })).rows.map((row) => row.v)).toEqual(['[1]', '3']);
});

test.each([
  ['row groups', ', ROW_GROUP_SIZE 2048'],
  ['one row group', ''],
])('a large file of %s is split evenly, and its rows are located', async (_, options) => {
  const folder = await parquet({ 'a.parquet': hashes(41_000) }, options);
  const plan = await planOf(folder, { partition_size: '300KB' });
  const sizes = plan.partitions.map((partition) => partition.bytes);
  expect(sizes.length).toBeGreaterThan(3);
  expect(Math.min(...sizes)).toBeGreaterThan(Math.max(...sizes) * 0.7);
  const read = await readPlan(plan, { located: true });
  expect(ids(read)).toEqual(upTo(41_000));
  expect(read.rows.every((row) => row.__atlas_place === String(row.id + 1) && row.__atlas_line === null)).toBe(true);
});

test('a limit opens no file past it', async () => {
  const folder = await parquet({ 'a.parquet': hashes(5), 'b.parquet': hashes(5) });
  writeFileSync(join(folder, 'c.parquet'), 'cut');
  expect(ids(await readInput(folder, { limit: 7 }))).toEqual([...upTo(5), 0, 1]);
  await expect(planOf(folder)).rejects.toMatchObject({
    name: 'DataError',
    message: expect.stringContaining('c.parquet'),
  });
});

test('a file whose pages are damaged is named', async () => {
  const folder = await parquet({ 'a.parquet': hashes(500), 'b.parquet': hashes(500) });
  const path = join(folder, 'b.parquet');
  writeFileSync(path, readFileSync(path).fill(255, 4, 4000));
  await expect(readInput(folder)).rejects.toMatchObject({ name: 'DataError', message: expect.stringContaining(path) });
});

test('a declared type rejects the rows that do not fit', async () => {
  const folder = await parquet({ 'a.parquet': "FROM (VALUES (1.0, '5'), (2.5, '6'), (3, 'x'), (NULL, NULL)) t(n, s)" });
  const { rows, rejected } = await readInput(folder, { schema: { N: 'int', s: 'short' } });
  expect(rows).toEqual([
    { n: 1, s: 5 },
    { n: null, s: null },
  ]);
  expect(rejected.map(({ row, column }) => `${row} ${column}`)).toEqual(['2 n', '3 s']);
});

test('input.partitions keeps values of an ordinary column, and a limit counts the rows kept', async () => {
  const query = 'SELECT CAST(i AS INTEGER) AS id, nullif(i % 4, 0) AS kind FROM range(8) t(i)';
  const folder = await parquet({ 'a.parquet': query, 'b.parquet': query });
  const options = { columns: ['id'], partitions: { Kind: ['1', 2.5, null] }, partition_size: 1e6 };
  expect(ids(await readInput(folder, options))).toEqual([0, 1, 4, 5, 0, 1, 4, 5]);
  expect(ids(await readInput(folder, { ...options, limit: 5 }))).toEqual([0, 1, 4, 5, 0]);
});

test("a column may be named like one of DuckDB's own, and a file like a glob", async () => {
  const folder = await parquet({ "o'b [1]/a*.parquet": 'SELECT 7 AS file_row_number, 8 AS file_index, 9 AS c0' });
  const { rows } = await readPlan(await planOf(join(folder, "o'b [1]")), { located: true });
  expect(rows).toMatchObject([{ file_row_number: 7, file_index: 8, c0: 9, __atlas_place: '1' }]);
});

test('a file that changes after planning fails the run', async () => {
  const folder = await parquet({ 'a.parquet': hashes(5) });
  const plan = await planOf(folder);
  rmSync(join(folder, 'a.parquet'));
  await expect(readPlan(plan)).rejects.toMatchObject({ code: 'input_changed' });
});
