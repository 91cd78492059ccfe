import { literal } from '../../src/duckdb/sql';
import { withWorkspace } from '../../src/duckdb/workspace';
import { run } from '../support/pipeline';

test.each([
  [undefined, 'ZSTD'],
  ['zstd', 'ZSTD'],
  ['snappy', 'SNAPPY'],
  ['none', 'UNCOMPRESSED'],
])('compression %s writes %s', async (compression, codec) => {
  const { out, rows } = await run([], [{ text: 'a' }], { output: { compression } });
  const query = `SELECT compression FROM parquet_metadata(${literal(`${out}/*.parquet`)})`;
  expect([rows, await withWorkspace(({ db }) => db.rows(query))]).toEqual([[{ text: 'a' }], [{ compression: codec }]]);
});
