import type { Column } from '../../columns';
import { fileLiteral, literal } from '../../duckdb/sql';
import { POSITION } from '../scan/text/text-format';

/** A local file of readable JSON Lines, as a table with these columns and `POSITION`. */
export function jsonTable(file: string, columns: Column[], longestRow: number): string {
  const types = [...columns, { name: POSITION, type: 'BIGINT' }].map(
    ({ name, type }) => `${literal(name)}: ${literal(type)}`,
  );
  // Rewriting may have lengthened a row.
  const size = longestRow + Math.min(2 * longestRow, 8 << 20);
  return `read_json(${fileLiteral(file)}, format = 'newline_delimited', records = true, compression = 'uncompressed',
    hive_partitioning = false, maximum_object_size = ${size}, columns = {${types.join(', ')}})`;
}
