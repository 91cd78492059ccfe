import type { Database } from '../../duckdb/database';
import { literal, parquetFiles, STAGED_FORMAT } from '../../duckdb/sql';
import type { TableFit } from '../../plan/plan';
import { type Fitter, ROW_NUMBER } from '../../steps/fitter';

const training = (fit: TableFit) => `WHERE ${fit.selector ?? 'true'}`;

export const hasTrainingRows = async (fit: TableFit, rows: string, db: Database): Promise<boolean> =>
  (await db.rows(`SELECT 1 FROM (${rows}) ${training(fit)} LIMIT 1`)).length > 0;

/** Writes one task's share of a fit. `rows` is a query of the fields that the fit learns from. */
export async function learnPartial(fit: TableFit, fitter: Fitter, rows: string, file: string, db: Database) {
  const query = fitter.aggregate?.(fit, `(SELECT * FROM (${rows}) ${training(fit)})`) ?? rows;
  await db.run(`COPY (${query}) TO ${literal(file)} (${STAGED_FORMAT}, DICTIONARY_SIZE_LIMIT 0)`);
}

/** The files of `learnPartial`, as the table expression that the fit merges. */
export function partialsOf(fit: TableFit, fitter: Fitter, files: readonly string[]): string {
  if (fitter.aggregate) return parquetFiles(files);
  const number = `file_row_number + (file_index::BIGINT << 32) AS ${ROW_NUMBER}`;
  return `(SELECT *, ${number} FROM ${parquetFiles(files)} ${training(fit)})`;
}
