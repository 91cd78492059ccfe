import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { findSeaweed } from '../support/seaweed-builds';

function chaos(...flags) {
  const script = join(__dirname, '../../scripts/chaos.mjs');
  const { stdout, stderr } = spawnSync(process.execPath, [script, ...flags], { encoding: 'utf8', env: process.env });
  return stdout + stderr;
}

(findSeaweed() ? describe : describe.skip)('under faults', () => {
  test('three rounds leave the output equal to an undisturbed one', () => {
    expect(chaos('--rounds', '3')).toContain('3 of 3 rounds equal');
  }, 600_000);

  test('five days of each of six daily jobs leave what a model says', () => {
    expect(chaos('--histories', '6', '--from', '10', '--days', '5')).toContain('6 of 6 histories equal');
  }, 600_000);
});
