import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { tempFolder } from '../support/folders';
import { failure, run, sidecar } from '../support/pipeline';

const ROWS = Array.from({ length: 12 }, (_, n) => ({
  id: n % 10,
  score: n % 4 ? n : null,
  url: n === 5 ? '/u/bo@example.com' : '/',
}));

test('checks see every row, reject some, and are reported by partition', async () => {
  const checks = [
    { name: 'scored', expect: 'score >= 0', on_fail: 'reject' },
    { no_pii: ['url', 'id'], on_fail: 'reject' },
    { name: 'once', unique: 'id', on_fail: 'warn' },
    { name: 'mostly', expect: 'id != 3', max_share: 0.1 },
    { min_rows: 12 },
  ];
  const { manifest, rows, out } = await run([], ROWS, { checks, files: 3 });
  expect(manifest.checks).toEqual([
    { name: 'scored', status: 'warned', failed_rows: 3 },
    { name: 'no_pii url, id', status: 'warned', failed_rows: 1 },
    { name: 'once', status: 'warned', failed_rows: 2 },
    { name: 'mostly', status: 'passed', failed_rows: 1 },
    { name: 'min_rows 12', status: 'passed', failed_rows: 0 },
  ]);
  expect([manifest.rows, rows.length]).toEqual([{ read: 12, written: 8, filtered: 0, rejected: 4 }, 8]);
  const validation = JSON.parse(sidecar(out, 'validation.json'));
  expect(validation.checks[2].partitions.map(({ failed_rows }) => failed_rows)).toEqual([0, 0, 2]);
  expect(validation.partitions.map(({ rows }) => rows.rejected)).toEqual([1, 2, 1]);
});

test('a rejected row is located in its file, even after a shuffle', async () => {
  const steps = [{ group: { by: 'id', features: { peers: 'count(*)' } } }];
  const checks = [{ name: 'plain', expect: "url = '/'", on_fail: 'reject' }];
  const { out } = await run(steps, ROWS, { checks, files: 3 });
  expect(JSON.parse(sidecar(out, 'rejected.jsonl'))).toEqual({
    file: expect.stringMatching(/1001\.jsonl$/),
    line: 2,
    reason: 'failed_check',
    check: 'plain',
  });
});

test.each([
  [{ name: 'c', unique: ['id'] }, /"c" \(unique id\) failed on 2 of 12 rows/],
  [{ name: 'c', min_rows: 13 }, /there are 12 rows/],
  [{ name: 'c', expect: 'score > 0', max_share: 0.2 }, /3 of 12 rows, and max_share allows 20%/],
  [{ name: 'c', expect: 'score > 0', max_share: 0.2, on_fail: 'reject' }, /failed on 3 of 12/],
])('%j fails the run and keeps its outcomes', async (check, message) => {
  const { manifest, out } = await run([], ROWS, { checks: [check], files: 2 });
  expect(manifest.error).toEqual({ code: 'check_failed', message: expect.stringMatching(message) });
  expect(manifest.checks[0].status).toBe('failed');
  expect(
    JSON.parse(readFileSync(join(manifest.work_folder, 'validation.json'), 'utf8')).checks[0].partitions,
  ).toHaveLength(2);
  expect(existsSync(out)).toBe(false);
});

test('too many unreadable rows fail the run at the first of them', async () => {
  const path = tempFolder({ 'in.jsonl': '{"n": 1}\n{"n": marmalade\n' });
  const { message } = await failure([], [], { input: { path } });
  expect(message).toMatch(/1 of 2 rows.*max_rejected.*in\.jsonl, line 2/);
  expect(message).not.toContain('marmalade');
});

test('rows that are not UTF-8 point to input.encoding', async () => {
  const bytes = Buffer.concat([Buffer.from('name\nZoë\nJos'), Buffer.from([0xa8, 0x0a])]);
  const { message } = await failure([], [], { input: { path: tempFolder({ 'in.csv': bytes }) } });
  expect(message).toMatch(/in\.csv, line 3.*Set input\.encoding/);
});
