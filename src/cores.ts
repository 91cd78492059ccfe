import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { posix } from 'node:path';

function read(file: string): string {
  try {
    return readFileSync(file, 'utf8').trim();
  } catch {
    return '';
  }
}

/** A group's quota over its period. "max" and -1 mean none, and give no positive number. */
function quotaOf(folder: string, version: 1 | 2): number {
  const [quota, period] =
    version === 2
      ? read(`${folder}/cpu.max`).split(' ')
      : [read(`${folder}/cpu.cfs_quota_us`), read(`${folder}/cpu.cfs_period_us`)];
  return Number(quota) / Number(period);
}

/**
 * The cores' worth of time that Linux grants this process, as `docker run --cpus` or a pod's limit sets it: the least
 * quota of its control group and of those above. `root` stands for `/`.
 */
export function cpuLimit(root = ''): number {
  const quotas = read(`${root}/proc/self/cgroup`)
    .split('\n')
    .flatMap((line) => {
      const [, controllers, group] = /^\d+:([^:]*):(\/.*)$/.exec(line) ?? [];
      if (controllers === undefined || (controllers && !controllers.split(',').includes('cpu'))) return [];
      // In a container, the mount's top is often the group itself, whatever its name on the host.
      const groups = [posix.normalize(group)];
      while (groups[0] !== '/') groups.unshift(posix.dirname(groups[0]));
      const mount = `${root}/sys/fs/cgroup${controllers && '/cpu'}`;
      return groups.map((each) => quotaOf(mount + each, controllers ? 1 : 2));
    });
  return Math.min(...quotas.filter((quota) => quota > 0));
}

/** How many processes or threads can compute at once. Node 20 counts the host's cores, whatever a container's limit. */
export const usableCores = (): number => Math.min(availableParallelism(), Math.ceil(cpuLimit()));
