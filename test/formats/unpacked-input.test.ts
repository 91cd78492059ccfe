import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { WAITING } from '../../src/formats/scan/text/unpacked-pieces';
import { tempFolder } from '../support/folders';
import { planOf, readPlan } from '../support/read-input';

const noise = (n) => createHash('sha512').update(String(n)).digest('base64');
const lines = (count, line) => Array.from({ length: count }, (_, n) => `${line(n)}\n`).join('');
const TABLE = `id,note\n${lines(6000, (n) => (n % 1999 === 7 ? 'short' : `${n},"${noise(n)}\n""x"""`))}`;

/** A compressed file, planned from its start alone, and the folder that its tasks unpack it into. */
async function planned(name, content, options = {}) {
  const [path, work] = [join(tempFolder({ [name]: content }), name), tempFolder()];
  const plan = await planOf(path, { partition_size: 100_000, ...options }, work, { guessing: { aboveBytes: 0 } });
  return { path, plan, work, folder: join(work, readdirSync(work)[0]) };
}

afterEach(() => jest.restoreAllMocks());

test.each([
  ['a.csv.gz', `${TABLE}\nMade by hand\n`, {}],
  ['a.jsonl.gz', `${lines(6000, (id) => JSON.stringify({ id, text: noise(id) }))}{"id":\n`, {}],
  ['a.log.gz', lines(6000, (n) => `2026-01-31 ${noise(n)}\n at x`), { multiline: true }],
])('%s is unpacked by its tasks, and reads as it does whole', async (name, content, options) => {
  const { path, plan, folder } = await planned(name, gzipSync(content), options);
  expect([plan.partitions.length > 5, readdirSync(folder)]).toEqual([true, ['kept']]);
  const [expected, { rows, types, rejected }] = [
    await readPlan(await planOf(path, options), { located: true }),
    await readPlan(plan, { located: true }),
  ];
  expect([types, rejected]).toEqual([expected.types, expected.rejected]);
  expect(JSON.stringify(rows, (_, x) => (typeof x === 'bigint' ? `${x}` : x))).toBe(
    JSON.stringify(expected.rows, (_, x) => (typeof x === 'bigint' ? `${x}` : x)),
  );
});

test('a task takes over from a process that stopped unpacking', async () => {
  const { plan, folder } = await planned('a.csv.gz', gzipSync(TABLE));
  const ids = async () => (await readPlan(plan)).rows.map(({ id }) => id).join();
  const expected = await ids();
  const [, lost] = JSON.parse(readFileSync(join(folder, 'piece-2'), 'utf8')).blocks;
  for (const name of readdirSync(folder)) {
    const [kind, number] = name.split('-');
    if (Number(number) >= (kind === 'piece' ? 3 : lost)) rmSync(join(folder, name));
  }
  jest.replaceProperty(WAITING, 'takeOverMs', 100);
  expect(await ids()).toBe(expected);
});

test('a file that is cut off fails, and so does one that is far longer than its start suggests', async () => {
  const cut = await planned('a.csv.gz', gzipSync(TABLE).subarray(0, -5000));
  await expect(readPlan(cut.plan)).rejects.toMatchObject({ code: 'corrupt_file' });
  expect(existsSync(join(cut.folder, 'failure'))).toBe(true);

  const start = lines(33_000, noise);
  const long = await planned('a.log.gz', gzipSync(start + `${'x'.repeat(999)}\n`.repeat(9000)), {
    partition_size: '1MB',
  });
  await expect(readPlan(long.plan)).rejects.toMatchObject({ code: 'guess_failed' });
});
