import { fileLiteral, literal } from '../../duckdb/sql';
import { POSITION } from '../scan/text/text-format';

/** A local file of regular CSV with no header, as a table of the text columns `c0`, `c1`, …, after `POSITION` if marked. */
export function csvTable(file: string, width: number, separator: string, marked: boolean, longestRow: number): string {
  const columns = Array.from({ length: width }, (_, cell) => `c${cell}: 'VARCHAR'`);
  if (marked) columns.unshift(`${POSITION}: 'BIGINT'`);
  // Quoting may have doubled a row. Strict mode would refuse a mix of line endings, and the parallel reader guesses
  // where rows start, even on one thread.
  const size = 2 * longestRow + 4 * width + 64;
  return `read_csv(${fileLiteral(file)}, auto_detect = false, header = false, delim = ${literal(separator)}, quote = '"',
    escape = '"', allow_quoted_nulls = false, strict_mode = false, parallel = false, compression = 'none',
    hive_partitioning = false, max_line_size = ${size}, buffer_size = ${size + (4 << 20)}, columns = {${columns.join(', ')}})`;
}
