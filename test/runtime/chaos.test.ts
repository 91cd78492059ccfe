import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { findSeaweed } from '../support/seaweed-builds';

(findSeaweed() ? test : test.skip)(
  'three rounds of faults leave the output equal to an undisturbed one',
  () => {
    const script = join(__dirname, '../../scripts/chaos.mjs');
    const { stdout, stderr } = spawnSync(process.execPath, [script, '--rounds', '3'], {
      encoding: 'utf8',
      env: process.env,
    });
    expect(stdout + stderr).toContain('3 of 3 rounds equal');
  },
  600_000,
);
