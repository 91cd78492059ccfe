import type { FlatType } from '../../duckdb/flat-values';

/*
 * A block holds some rows of one bucket, in the machine's byte order:
 *   header   32-bit integers: the rows, the bytes of each column's heap, and each lane's base and width
 *   lanes    for each column, one for each 32-bit word of its values, and one that is 0 where a row is null
 *   heaps    for each column, its long strings, back to back
 * A lane has a word of every row, less the lane's base, in 0, 1, 2 or 4 bytes. So the high half of a small BIGINT takes no room.
 */

export interface Lane {
  base: number;
  width: number;
}

export const headerBytes = (types: readonly FlatType[]): number =>
  4 * types.reduce((sum, { words }) => sum + 1 + 2 * (words + 1), 1);
