import { cpuLimit, usableCores } from '../src/cores';
import { tempFolder } from './support/folders';

const v1 = (folder, quota) => ({
  [`sys/fs/cgroup/cpu/${folder}cpu.cfs_quota_us`]: `${quota}\n`,
  [`sys/fs/cgroup/cpu/${folder}cpu.cfs_period_us`]: '100000\n',
});

test.each([
  ['a container', '0::/\n', { 'sys/fs/cgroup/cpu.max': '150000 100000\n' }, 1.5],
  ['no limit', '0::/\n', { 'sys/fs/cgroup/cpu.max': 'max 100000\n' }, Infinity],
  [
    'a limit on a group above',
    '0::/pod/app\n',
    { 'sys/fs/cgroup/pod/cpu.max': '200000 100000', 'sys/fs/cgroup/pod/app/cpu.max': '800000 100000' },
    2,
  ],
  ["version 1, under the host's name", '5:cpuset:/x\n4:cpu,cpuacct:/docker/1f\n0::/\n', v1('', 50_000), 0.5],
  ['version 1, no limit', '4:cpu,cpuacct:/a\n', v1('a/', -1), Infinity],
  ['no control groups', '', {}, Infinity],
])('the CPU limit with %s', (_, groups, files, limit) => {
  expect(cpuLimit(tempFolder({ 'proc/self/cgroup': groups, ...files }))).toBe(limit);
});

test('some core is always usable', () => {
  expect(Number.isInteger(usableCores()) && usableCores() > 0).toBe(true);
});
