import { type Column, INTERNAL_PREFIX } from '../../columns';
import type { Database } from '../../duckdb/database';
import { identifier, literal } from '../../duckdb/sql';
import { parseType } from '../../duckdb/type-tree';
import { hiveText } from '../value-text';

/** The rows that agree in every key. */
export interface KeyGroup {
  /** Each key as Hive spells it; the empty string counts as null. */
  values: (string | null)[];
  /** A SELECT of the rows, in their order. */
  query: string;
}

const HELD = `${INTERNAL_PREFIX}held`;
const SORTED = `${INTERNAL_PREFIX}sorted`;
/** Up to here, a scan for each group costs less than sorting the rows. */
const FEW_GROUPS = 16;

/**
 * Runs `query` once, into a table that spills to disk, and yields its rows group by group. DuckDB's PARTITION_BY would
 * hold buffers for every group at once, and cut a group into several files.
 */
export async function* groupRows(
  db: Database,
  query: string,
  columns: Column[],
  keys: Column[],
): AsyncGenerator<KeyGroup> {
  const texts = keys.map(({ name, type }) => `nullif(${hiveText(identifier(name), parseType(type))}, '')`);
  // Columns go by position, as one named rowid would hide the table's own.
  const held = columns.map(({ name }, index) => `${identifier(name)} AS c${index}`).join(', ');
  const select = `SELECT ${columns.map(({ name }, index) => `c${index} AS ${identifier(name)}`).join(', ')}`;
  try {
    await db.run(
      `CREATE TEMP TABLE ${HELD} AS SELECT to_json([${texts.join(', ')}])::VARCHAR AS k, ${held} FROM (${query})`,
    );
    const groups = await db.rows<{ k: string; size: bigint }>(
      `SELECT k, count(*) AS size FROM ${HELD} GROUP BY k ORDER BY k`,
    );
    const sorted = groups.length > FEW_GROUPS;
    if (sorted) await db.run(`CREATE TEMP TABLE ${SORTED} AS SELECT * EXCLUDE (k) FROM ${HELD} ORDER BY k, rowid`);
    let start = 0n;
    for (const { k, size } of groups) {
      const rows = sorted
        ? `${SORTED} WHERE rowid >= ${start} AND rowid < ${start + size}`
        : `${HELD} WHERE k = ${literal(k)}`;
      yield { values: JSON.parse(k), query: `${select} FROM ${rows}` };
      start += size;
    }
  } finally {
    await db.run(`DROP TABLE IF EXISTS ${HELD}; DROP TABLE IF EXISTS ${SORTED}`);
  }
}
