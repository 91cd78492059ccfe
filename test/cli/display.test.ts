import fc from 'fast-check';
import { logLine } from '../../src/cli/logger';
import { progressBar } from '../../src/cli/progress-bar';
import { summary } from '../../src/cli/summary';
import { paintFor, plain } from '../../src/cli/terminal';
import { emptyManifest } from '../../src/manifest';

const progress = {
  phase: 'running',
  stage: 0,
  stages: 2,
  label: 'read, idf',
  tasks: 40,
  done: 15,
  reused: 5,
  failed: 0,
  rows: 150_000,
};

test('the bar shows the stage, the partitions, the rate and the time left, leaving reused partitions out of both', () => {
  expect(progressBar(progress, 10, 80, plain)).toMatch(
    /^. 1\/2 read, idf ━+─+ 15\/40 · 10,000 rows\/s · 25\.0 s left$/,
  );
});

test('the bar never wraps', () => {
  fc.assert(
    fc.property(fc.integer({ min: 5, max: 200 }), fc.string({ maxLength: 200 }), fc.nat(40), (width, label, done) => {
      expect(progressBar({ ...progress, label, done, reused: 0 }, 3, width, plain).length).toBeLessThan(width);
    }),
  );
});

test('the summary gives counts, findings, checks, timings and warnings', () => {
  const manifest = {
    ...emptyManifest('notes', 'succeeded', { workflow_id: 'notes-1' }),
    partitions: 8,
    partitions_reused: 2,
    rows: { read: 12_000, written: 11_990, filtered: 7, rejected: 3 },
    findings: { phone: 1, email: 1200, ssn: 0 },
    checks: [{ name: 'has_id', status: 'warned', failed_rows: 3 }],
    stages: [{ name: 'read, write', tasks: 8, seconds: 61 }],
    outputs: [{ path: 's3://lake/out', rows: 11_990 }],
    warnings: ['Odd \x1b[31m name.'],
  };
  expect(summary(manifest, 62.4, plain)).toBe(`✓ notes succeeded in 1 min 2 s
  Rows       12,000 read · 11,990 written · 7 filtered · 3 rejected
  Partitions 8, 2 reused
  Findings   1,200 email · 1 phone
  Checks     has_id warned (3 failing rows)
  Stages     read, write  1 min 1 s, 8 tasks
  Output     s3://lake/out (11,990 rows)
  Warnings   Odd  [31m name.
  Workflow   notes-1
`);
});

test('a terminal gets colour unless NO_COLOR is set', () => {
  const painted = (env, isTTY) => {
    const replaced = jest.replaceProperty(process, 'env', env);
    const text = paintFor({ isTTY })('red', 'x');
    replaced.restore();
    return text;
  };
  expect([painted({}, true), painted({ NO_COLOR: '1' }, true), painted({}, false)]).toEqual([
    '\x1b[31mx\x1b[0m',
    'x',
    'x',
  ]);
});

test('a message cannot forge a line of the log', () => {
  expect(logLine('text', 'atlas.run', 'NOTICE', 'a\nb')).toMatch(/^[^\n]* - atlas\.run - INFO - a b\n$/);
});
