import type { Database } from '../../duckdb/database';
import { literal, STAGED_FORMAT } from '../../duckdb/sql';
import type { TableFit } from '../../plan/plan';
import type { Fitter } from '../../steps/fitter';

const training = (fit: TableFit) => `WHERE ${fit.selector ?? 'true'}`;

export const hasTrainingRows = async (fit: TableFit, rows: string, db: Database): Promise<boolean> =>
  (await db.rows(`SELECT 1 FROM (${rows}) ${training(fit)} LIMIT 1`)).length > 0;

/** Writes one task's share of a fit. `rows` is a query of the fields that the fit learns from. */
export async function learnPartial(fit: TableFit, fitter: Fitter, rows: string, file: string, db: Database) {
  const chosen = `SELECT * FROM (${rows}) ${training(fit)}`;
  const query = fitter.aggregate?.(fit, `(${chosen})`) ?? chosen;
  await db.run(`COPY (${query}) TO ${literal(file)} (${STAGED_FORMAT}, DICTIONARY_SIZE_LIMIT 0)`);
}
