import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { failure, run, sidecar } from '../support/pipeline';

const ROWS = Array.from({ length: 90 }, (_, n) => ({ n, k: n % 9, text: n === 47 || n > 70 ? 'canary' : `${n}` }));
const GROUP = { group: { by: 'k', features: { size: 'count(*)' } } };

test.each([
  ['as it is read', [{ derive: { fine: 'n', parsed: 'text::int' } }], /step 1 \(derive\): "parsed"/],
  [
    'after a filter and a shuffle',
    [{ filter: 'n <> 3' }, GROUP, { derive: { parsed: 'text::int' } }],
    /step 3 \(derive\): "parsed"/,
  ],
  ['after a fit', [{ scale: { columns: 'n' } }, { filter: 'text::int > 0' }], /step 2 \(filter\): it/],
  [
    'in an aggregate',
    [{ group: { by: 'k', features: { fine: 'max(n)', total: 'sum(text::int)' } } }],
    /step 1 \(group\): "total"/,
  ],
  ['in a window', [{ window: { by: 'k', features: { before: 'lag(text::int)' } } }], /step 1 \(window\): "before"/],
])('an expression that fails %s names the first row', async (_, steps, subject) => {
  const { message } = await failure(steps, ROWS, { files: 3, buckets: 5 });
  expect(message).toMatch(
    new RegExp(`${subject.source} failed on \\S+1001\\.jsonl, line 18: a value could not be converted`),
  );
  expect(message).not.toContain('canary');
});

test('checks list their first ten failing rows, after a shuffle too', async () => {
  const checks = [
    { expect: 'n % 7 <> 3', on_fail: 'warn' },
    { unique: 'k', on_fail: 'warn' },
  ];
  const { out, manifest } = await run([GROUP], ROWS, { files: 3, checks });
  const examples = JSON.parse(sidecar(out, 'validation.json')).checks.map((check) =>
    check.examples.map(({ file, line }) => (Number.parseInt(basename(file), 10) - 1000) * 30 + line - 1),
  );
  expect(examples).toEqual([
    [3, 10, 17, 24, 31, 38, 45, 52, 59, 66],
    [9, 10, 11, 12, 13, 14, 15, 16, 17, 18],
  ]);
  expect(manifest.warnings[0]).toMatch(/The first is in \S+1000\.jsonl, line 4\.$/);
});

test('the manifest and the report say which step dropped how many rows', async () => {
  const { out, manifest } = await run([{ filter: 'n >= 10' }, GROUP, { filter: 'true' }, { filter: 'k = 0' }], ROWS, {
    files: 3,
  });
  expect(manifest.filtered_by).toEqual([
    { step: 1, rows: 10 },
    { step: 4, rows: 72 },
  ]);
  expect(sidecar(out, 'report.html')).toMatch(/10 dropped.*72 dropped/s);
});

test('a filter that nothing passes is not blamed on the step before it', async () => {
  const { manifest } = await run([{ filter: 'n >= 10' }, { filter: 'false' }], ROWS);
  expect(manifest.filtered_by).toEqual([
    { step: 1, rows: 10 },
    { step: 2, rows: 80 },
  ]);
});

test.each([
  ['a check', [], [{ name: 'small', expect: 'n < 5' }], /small.*line 6/s],
  ['an expression', [{ derive: { parsed: 'text::int' } }], [], /Why it failed.*parsed/s],
])('a run that fails on %s has a report, which its message names', async (_, steps, checks, content) => {
  const { error, work_folder } = (await run(steps, ROWS, { files: 3, checks })).manifest;
  expect(error.message).toContain(join(work_folder, 'report.html'));
  expect(readFileSync(join(work_folder, 'report.html'), 'utf8')).toMatch(content);
});
