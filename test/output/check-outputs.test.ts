import { readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { withWorkspace } from '../../src/duckdb/workspace';
import { checkOutputs } from '../../src/engine/commit/preflight/check-outputs';
import { tempFolder } from '../support/folders';
import { commitQuery, idsIn, writeOutput } from '../support/outputs';

const ROW = "SELECT 1 AS id, 'a' AS k";
const SPARK_PART = 'part-00000-0b1e5f2a-7c3d-4e8f-9a6b-1c2d3e4f5a6b';

async function check(outputs, roots = [], query = ROW) {
  const plans = await Promise.all(
    outputs.map(async (output) => (await writeOutput(`FROM (${query}) LIMIT 0`, output)).plan),
  );
  return withWorkspace((workspace) => checkOutputs(plans, roots, workspace));
}

const refusal = (pattern) => ({
  name: expect.stringMatching(/^(Spec|Schema)Error$/),
  message: expect.stringMatching(pattern),
});

test.each([
  [['thesis.txt'], /holds thesis\.txt/],
  [['_SUCCESS', 'part-00000.parquet', 'notes/todo.txt'], /holds notes/],
  [['_SUCCESS', 'part-00000-notes.txt'], /holds part-00000-notes/],
  [['part-00000.parquet'], /holds part-00000/],
  [['_SUCCESS', 'k=1/part-0.parquet'], /holds k=1\/part-0/],
  [['dt=1/_atlas/manifest.json'], /holds dt=1\/_atlas/],
])('a folder that holds %j is refused', async (names, message) => {
  const path = tempFolder(Object.fromEntries(names.map((name) => [name, ''])));
  await expect(check([{ path }])).rejects.toMatchObject(refusal(message));
});

test.each([
  [[]],
  [['.atlas-work/run/plan.json']],
  [['_SUCCESS', '._SUCCESS.crc', `${SPARK_PART}-c000.snappy.parquet`, `.${SPARK_PART}-c000.snappy.parquet.crc`]],
  [[`k=a b/${SPARK_PART}.c000.json.gz`, '_temporary/0/x']],
  [['_SUCCESS', 'part-00000', 'part-r-00001.gz.parquet', '_common_metadata']],
])('a folder that holds %j is overwritten', async (names) => {
  const path = tempFolder(Object.fromEntries(names.map((name) => [name, ''])));
  await check([{ path }]);
  await commitQuery(ROW, { path });
  expect(await idsIn(path)).toEqual([1]);
  expect(readdirSync(path).filter((name) => name !== '.atlas-work')).toEqual([
    '_SUCCESS',
    '_atlas',
    'part-00000.parquet',
  ]);
});

test('an output may not overlap the input or another output, even through a link', async () => {
  const folder = tempFolder({ 'data/in/a.csv': '', file: '' });
  const at = (name) => join(folder, name);
  symlinkSync(at('data/in'), at('link'));
  symlinkSync(at('later'), at('dangling'));
  for (const name of ['data', 'data/in', 'data/in/out', 'link/out', 'data/{k}']) {
    const output = { path: at(name), placeholders: name.includes('{') ? { k: null } : {} };
    await expect(check([output], [at('data/in')])).rejects.toMatchObject(refusal(/overlaps the input/));
  }
  await expect(check([{ path: at('data/in/out') }], [at('link')])).rejects.toMatchObject(refusal(/overlaps the input/));
  await expect(check([{ path: at('a') }, { path: at('a/b') }])).rejects.toMatchObject(refusal(/within the output/));
  await expect(check([{ path: at('later') }, { path: at('dangling') }])).rejects.toMatchObject(refusal(/two outputs/));
  for (const name of ['file', 'file/out'])
    await expect(check([{ path: at(name) }])).rejects.toMatchObject(refusal(/is a file/));
  await check([{ path: at('data/input') }, { path: at('data/{k}'), placeholders: { k: ['x'] } }], [at('data/in')]);
  expect(readdirSync(folder)).toEqual(['dangling', 'data', 'file', 'link']);
});

test('an output that is a link stays one', async () => {
  const [real, link] = [tempFolder(), join(tempFolder(), 'link')];
  symlinkSync(real, link);
  await commitQuery(ROW, { path: link });
  expect(await idsIn(real)).toEqual([1]);
});

test.each(['parquet', 'csv', 'delta'])('rows that do not fit are not appended to %s', async (format) => {
  const output = { path: join(tempFolder(), 'out'), format, mode: 'append' };
  await commitQuery(ROW, output);
  await check([output]);
  await expect(check([output], [], "SELECT 'x' AS id, 'a' AS k")).rejects.toMatchObject(refusal(/column "id" is/));
  await expect(check([output], [], `${ROW}, 2 AS more`)).rejects.toMatchObject(refusal(/no column "more"/));
  await expect(check([{ ...output, partition_by: ['k'] }])).rejects.toMatchObject(refusal(/partitioned by \[\]/));
  await expect(check([{ ...output, format: 'json' }])).rejects.toMatchObject(refusal(`holds ${format}`));
  await expect(check([{ ...output, mode: 'error' }])).rejects.toMatchObject(refusal(/already holds/));
});

test("what Spark wrote is appended to if it fits the parts' own schema", async () => {
  const path = tempFolder({ _SUCCESS: '', 'k=z/.keep.crc': '' });
  await withWorkspace(({ db }) => db.run(`COPY (SELECT 7 AS id) TO '${path}/k=z/${SPARK_PART}.c000.snappy.parquet'`));
  const output = { path, mode: 'append', partition_by: ['k'] };
  await expect(check([output], [], "SELECT 1.5 AS id, 'a' AS k")).rejects.toMatchObject(refusal(/"id" is INTEGER/));
  await commitQuery(ROW, output);
  expect(await idsIn(path)).toEqual([1, 7]);
});

test.each([
  ['SELECT {"a b": 1} AS s', { format: 'delta' }, /Rename "a b"/],
  ["SELECT [TIME '10:00'] AS t", { format: 'delta' }, /cannot hold the column "t"/],
  ['SELECT 1 AS id, [1] AS k', { partition_by: ['k'] }, /cannot name a folder/],
  ['SELECT 1 AS k', { partition_by: ['k'] }, /no column to write/],
])('%s is refused for %j', async (query, options, message) => {
  const { plan } = await writeOutput(query);
  const output = { ...plan, ...options, path: join(tempFolder(), 'out') };
  await expect(withWorkspace((workspace) => checkOutputs([output], [], workspace))).rejects.toMatchObject(
    refusal(message),
  );
});
