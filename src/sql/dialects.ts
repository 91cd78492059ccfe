import type { Database } from '../duckdb/database';
import { AtlasError } from '../errors';
import type { Field, Formula } from '../steps/table-step';
import { checkExpression, type Over } from './check-expression';

export type Dialect = 'duckdb' | 'spark';

type Compile = (text: string, over: Over, fields: readonly Field[], db: Database) => Promise<Formula>;

/** Most specs never need the translator, so it is loaded on first use. */
const spark = () => require('./spark/translate') as typeof import('./spark/translate');

const scopeOf = (over: Over) => (!over ? 'row' : 'window' in over ? 'window' : 'group');

const DIALECTS: Record<Dialect, Compile> = {
  duckdb: (text, over, fields, db) =>
    checkExpression({ sql: text }, over, fields, db).catch((error) => {
      const invalid = error instanceof AtlasError && error.code === 'invalid_expression';
      if (invalid && spark().looksLikeSpark(text, fields, scopeOf(over), error.message)) {
        error.message = `${error.message.replace(/\.$/, '')}. If this is Spark SQL, put \`sql: spark\` at the top of the spec`;
      }
      throw error;
    }),
  spark: async (text, over, fields, db) =>
    checkExpression(spark().translateSpark(text, fields, scopeOf(over)), over, fields, db),
};

/**
 * A user's expression as a formula. Every dialect ends as DuckDB SQL and passes the same check, so what keeps an
 * expression from files and settings, and what traces raw text through it, is written once.
 */
export const compileExpression = (dialect: Dialect, ...expression: Parameters<Compile>): Promise<Formula> =>
  DIALECTS[dialect](...expression);
