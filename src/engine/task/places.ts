import type { Database } from '../../duckdb/database';
import { LOCATION_COLUMNS, type Place } from '../../formats/input';

/** How many failing rows a check lists. */
export const EXAMPLES = 10;

const [FILE, LINE, ROW] = LOCATION_COLUMNS.map(({ name }) => name);

export const LOCATION = `${FILE}, ${LINE}, ${ROW}`;

/** The place of each row of a query that has the location columns. `more` selects further columns. */
export async function placesOf<More = unknown>(query: string, db: Database, more = ''): Promise<(Place & More)[]> {
  const rows = await db.rows<{ file: string | null; line: number | null; row: number | null }>(
    `SELECT ${FILE} AS file, ${LINE}::DOUBLE AS line, ${ROW}::DOUBLE AS "row", ${more} FROM (${query})`,
  );
  return rows.map(({ file, line, row, ...rest }) => {
    return { file: file ?? '', ...(line === null ? { row: row ?? undefined } : { line }), ...rest } as Place & More;
  });
}

/** A query of the locations of the first few rows of such a query, by file name and then by line. */
export const firstLocations = (query: string): string =>
  `SELECT ${LOCATION} FROM (${query}) WHERE ${FILE} IS NOT NULL ORDER BY ALL LIMIT ${EXAMPLES}`;

export const firstPlaces = (query: string, db: Database): Promise<Place[]> => placesOf(firstLocations(query), db);

export function byPlace(a: Place, b: Place): number {
  if (a.file !== b.file) return a.file < b.file ? -1 : 1;
  return (a.line ?? a.row ?? 0) - (b.line ?? b.row ?? 0);
}
