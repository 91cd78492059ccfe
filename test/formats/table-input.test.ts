import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32, gzipSync } from 'node:zlib';
import { literal } from '../../src/duckdb/sql';
import { storageFor } from '../../src/storage/storage-for';
import { add, definition, field, writeLog } from '../support/delta-tables';
import { jsonLines, tempFolder } from '../support/folders';
import { commitQuery, queryRows } from '../support/outputs';
import { planOf, readInput, readPlan } from '../support/read-input';
import { describeWithS3 } from '../support/s3';

const ids = ({ rows }) => rows.map((row) => row.id);
const upTo = (count) => [...Array(count).keys()];

async function hashesFile(path, count) {
  const query = `SELECT CAST(i AS INTEGER) AS id, sha256(CAST(i AS VARCHAR)) AS text FROM range(${count}) t(i)`;
  await queryRows(`COPY (${query}) TO ${literal(path)} (FORMAT parquet, ROW_GROUP_SIZE 4096)`);
}

test('a Delta table is recognised, pruned, limited and read at a version', async () => {
  const output = { path: join(tempFolder(), 'table'), format: 'delta', partition_by: ['dept'] };
  await commitQuery("FROM (VALUES ('007', 1), ('7', 2), (NULL, 3)) t(dept, id)", output);
  await commitQuery("SELECT '7' AS dept, 4 AS id", { ...output, mode: 'overwrite_partitions' });
  const read = (options) => readInput(output.path, options);
  expect((await read({})).rows).toEqual([
    { dept: '007', id: 1 },
    { dept: '7', id: 4 },
    { dept: null, id: 3 },
  ]);
  expect(ids(await read({ version: 0, partitions: { dept: [7, null] } }))).toEqual([2, 3]);
  expect(ids(await read({ limit: 2, schema: { id: 'string' } }))).toEqual(['1', '4']);
  expect(await read({ partitions: { dept: ['none'] } })).toMatchObject({ rows: [], types: { id: 'INTEGER' } });
  await expect(planOf(join(output.path, '..'))).rejects.toMatchObject({ code: 'nested_table' });
});

/** A deletion vector's file, for rows below 65,536: a 64-bit Roaring bitmap with one array container. */
function deletionFile(rows) {
  const words = Uint32Array.of(1681511377, 1, 0, 0, 12346, 1, (rows.length - 1) << 16, 16);
  const payload = Buffer.concat([words, Uint16Array.from(rows)].map((array) => Buffer.from(array.buffer)));
  const bigEndian = (number) => Buffer.from(Uint32Array.of(number).buffer).swap32();
  return Buffer.concat([Buffer.of(1), bigEndian(payload.length), payload, bigEndian(crc32(payload))]);
}

test('deleted rows are left out of a Delta file that is split, and a limit does not count them', async () => {
  const [table, deleted] = [tempFolder(), [0, 9, 4096, 9999]];
  const [data, vector] = [join(table, 'a.parquet'), join(table, 'vector.bin')];
  await hashesFile(data, 10_000);
  writeFileSync(vector, deletionFile(deleted));
  const sizeInBytes = statSync(vector).size - 9;
  const deletionVector = { storageType: 'p', pathOrInlineDv: `file:${vector}`, offset: 1, sizeInBytes, cardinality: 4 };
  const fields = [field('id', 'integer'), field('later', 'long')];
  writeLog(table, 0, [...definition({ fields }), add('a.parquet', { size: statSync(data).size, deletionVector })]);
  const live = upTo(10_000).filter((id) => !deleted.includes(id));
  const split = await readInput(table, { partition_size: '100KB' });
  expect([split.partitions.length > 3, ids(split), split.rows[0].later]).toEqual([true, live, null]);
  expect(ids(await readInput(table, { partition_size: '100KB', limit: 5000 }))).toEqual(live.slice(0, 5000));
});

describeWithS3('input on S3', () => {
  test('of a large Parquet file, a partition fetches only its row groups and columns', async () => {
    const [local, path] = [join(tempFolder(), 'a.parquet'), 's3://lake/big/a.parquet'];
    await hashesFile(local, 80_000);
    const storage = await storageFor(path);
    await storage.write(path, readFileSync(local));
    const plan = await planOf('s3://lake/big', { partition_size: '1MB' });
    expect((await readPlan(plan)).rows).toEqual((await readInput(local)).rows);
    const spy = jest.spyOn(storage, 'read');
    const { rows } = await readPlan({ ...plan, partitions: [plan.partitions[2]] });
    const fetched = spy.mock.calls.reduce((bytes, [, range]) => bytes + range.end - range.start, 0);
    spy.mockRestore();
    expect(rows.length).toBeGreaterThan(4096);
    expect(fetched).toBeGreaterThan(plan.partitions[2].bytes);
    expect(fetched).toBeLessThan(statSync(local).size / 3);
  });

  test('text is listed by glob, split, and unpacked into a work folder there', async () => {
    const storage = await storageFor('s3://lake');
    const content = jsonLines(upTo(90_000).map((id) => ({ id, n: (id * 7919) % 100_003 })));
    await storage.write('s3://lake/day one/k=1/a.jsonl', content);
    await storage.write('s3://lake/day one/k=2/a.jsonl.gz', gzipSync(content));
    await storage.write('s3://lake/day one/k=2/notes.txt', 'not input');
    const read = await readInput('s3://lake/day one/*/a.*', { partition_size: '600KB' }, 's3://lake/work');
    expect(read.partitions.length).toBeGreaterThan(6);
    expect(read.rows.every((row, at) => Number(row.id) === at % 90_000 && row.k === (at < 90_000 ? 1 : 2))).toBe(true);
    expect(read.rows).toHaveLength(180_000);
    expect(await storage.list('s3://lake/work')).not.toEqual([]);
  });
});
