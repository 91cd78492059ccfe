import { INTERNAL_PREFIX } from '../columns';
import type { Database } from '../duckdb/database';
import { literal } from '../duckdb/sql';
import { SpecError } from '../errors';

/** The parts of DuckDB's syntax tree that matter here. */
interface Node {
  class?: string;
  column_names?: string[];
  function_name?: string;
  schema?: string;
  catalog?: string;
}

interface Parsed {
  error_message?: string;
  statements?: { node: { select_list?: Node[] } }[];
}

export interface Syntax {
  /** Names that may be columns, each with whether its content can reach the result. */
  names: Map<string, boolean>;
  windows: number;
}

const OUTWARD_FUNCTIONS =
  /^(current_(setting|query|database|schemas?|catalog)|getenv|getvariable|nextval|currval|json_serialize_\w+|write_log|sleep_ms|pg_\w+|get_block_size|format_type|in_search_path|__\w+)$/i;

const REFUSED: Record<string, string> = {
  SUBQUERY: 'a subquery',
  STAR: '* or COLUMNS',
  POSITIONAL_REFERENCE: 'a column number',
  PARAMETER: 'a parameter',
};

const refuse = (message: string) => new SpecError('invalid_expression', message);

function visit(value: unknown, carried: boolean, syntax: Syntax, translated: boolean): void {
  if (typeof value !== 'object' || value === null) return;
  const node = value as Node;
  const called = translated && node.function_name?.startsWith(INTERNAL_PREFIX) ? '' : (node.function_name ?? '');
  const what = REFUSED[node.class ?? ''] ?? (OUTWARD_FUNCTIONS.test(called) && called);
  if (what) throw refuse(`an expression cannot use ${what}: it sees its named columns, and no file or setting`);
  if (node.class === 'WINDOW') syntax.windows++;
  // In `text.lower()` the parser takes the column for a schema.
  const name = node.class === 'FUNCTION' ? node.catalog || node.schema : node.column_names?.[0];
  if (name) syntax.names.set(name, carried || (syntax.names.get(name) ?? false));
  for (const [key, child] of Object.entries(value)) visit(child, carried && key !== 'when_expr', syntax, translated);
}

/** An expression in brackets, safe from a comment at its end. */
export const bracketed = (text: string): string => `(${text}\n)`;

/** Parses a user's expression without binding it, and refuses anything that could reach beyond the row. */
export async function parseExpression(text: string, db: Database, translated = false): Promise<Syntax> {
  // Only one whole expression parses both bare and inside a call.
  const forms = [`SELECT ${text}\n`, `SELECT f(${bracketed(text)})`];
  const trees = forms.map((sql) => `json_serialize_sql(${literal(sql)})::VARCHAR`);
  const [{ both }] = await db.rows<{ both: string[] }>(`SELECT [${trees.join(', ')}] AS "both"`);
  const [bare, called] = both.map((tree) => JSON.parse(tree) as Parsed);
  const problem = called.error_message ?? bare.error_message;
  if (problem) throw refuse(`${problem}. A name that holds spaces or is a keyword goes in double quotes`);
  if (bare.statements?.length !== 1 || bare.statements[0].node.select_list?.length !== 1) {
    throw refuse('expected one expression');
  }
  const syntax: Syntax = { names: new Map(), windows: 0 };
  visit(called.statements, true, syntax, translated);
  return syntax;
}
