import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { QueryError } from '../src/duckdb/database';
import { withWorkspace } from '../src/duckdb/workspace';
import { toFailure } from '../src/errors';
import { explainFullDisk } from '../src/runtime/compute/disk-space';
import { tempFolder } from './support/folders';

const onLinux = existsSync('/dev/full') ? test : test.skip;

test('a copy to a full disk names its destination', () => {
  const error = Object.assign(new Error(), { code: 'ENOSPC', path: '/work/part', dest: '/out/part' });
  expect(toFailure(error).message).toBe('Cannot use /out/part: the disk is full (ENOSPC).');
});

onLinux('a write that fails without a path lists the folders that a run fills', async () => {
  const [temporary, work] = [tempFolder(), join(tempFolder(), 'gone')];
  const failure = toFailure(await writeFile('/dev/full', 'x').catch((error) => error));
  const { message } = explainFullDisk(failure, join(temporary, 'own'), work);
  expect(message).toMatch(new RegExp(`${temporary} \\(TMPDIR\\) has \\d+ MB free, .*${work} \\(work_dir\\) has \\d+`));
});

onLinux('a query that fills the disk is no fault of an input file', async () => {
  const copy = "COPY (SELECT * FROM range(100000)) TO '/dev/full' (FORMAT csv, USE_TMP_FILE false)";
  const error = await withWorkspace(({ db }) => db.run(copy)).catch((cause) => cause);
  expect(error).not.toBeInstanceOf(QueryError);
  expect(explainFullDisk(toFailure(error), '/tmp/own', '/work').message).toMatch('/dev/full: the disk is full');
});

test('a sort that has no room to spill names the temporary folder, not memory', async () => {
  const error = await withWorkspace(async ({ db }) => {
    await db.run("SET memory_limit = '20MB'; SET max_temp_directory_size = '1MB'");
    await db.run('CREATE TEMP TABLE t AS SELECT md5(range::VARCHAR) FROM range(3000000)');
  }).catch((cause) => cause);
  const { message } = explainFullDisk(toFailure(error), require('node:os').tmpdir(), undefined);
  expect(message).toMatch(/temporary folder .* has no space left.*TMPDIR/);
});
