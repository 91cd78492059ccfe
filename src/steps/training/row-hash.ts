import { foldName } from '../../columns';
import type { Field } from '../field';

/**
 * 64 bits of the MD5 of a salt and the keys as text. Rows must keep their split, fold and cluster in every release, so
 * this never changes. Keys go in name order, each behind its length, so that no two rows spell the same text.
 */
export function rowHash(keys: readonly Field[], salt: string | number): string {
  const spelt = keys
    .toSorted((a, b) => (foldName(a.name) < foldName(b.name) ? -1 : 1))
    .map(({ id }) => `coalesce(strlen(${id}::VARCHAR) || ':' || ${id}::VARCHAR, '-')`);
  return `md5_number_lower(concat(${[`'${salt}/'`, ...spelt].join(', ')}))`;
}
