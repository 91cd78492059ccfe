import type { Database } from '../duckdb/database';
import { defineKernels } from './spark/kernels/define-kernels';

/** Gives a database the functions that checked expressions may call beyond DuckDB's own, in either dialect. */
export async function defineFunctions(db: Database): Promise<void> {
  await db.run(`CREATE OR REPLACE TEMP MACRO safe_divide
    (a, b) AS a / nullif(b, 0), (a, b, fallback) AS coalesce(a / nullif(b, 0), fallback)`);
  await defineKernels(db);
}
