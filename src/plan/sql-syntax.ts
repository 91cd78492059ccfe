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

function visit(value: unknown, carried: boolean, syntax: Syntax): void {
  if (typeof value !== 'object' || value === null) return;
  const node = value as Node;
  const what = REFUSED[node.class ?? ''] ?? (OUTWARD_FUNCTIONS.test(node.function_name ?? '') && node.function_name);
  if (what) throw refuse(`an expression cannot use ${what}: it sees its named columns, and no file or setting`);
  if (node.class === 'WINDOW') syntax.windows++;
  // In `text.lower()` the parser takes the column for a schema.
  const name = node.class === 'FUNCTION' ? node.catalog || node.schema : node.column_names?.[0];
  if (name) syntax.names.set(name, carried || (syntax.names.get(name) ?? false));
  for (const [key, child] of Object.entries(value)) visit(child, carried && key !== 'when_expr', syntax);
}

/** An expression in brackets, safe from a comment at its end. */
export const bracketed = (text: string): string => `(${text}\n)`;

/** Parses a user's expression without binding it, and refuses anything that could reach beyond the row. */
export async function parseExpression(text: string, db: Database): Promise<Syntax> {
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
  visit(called.statements, true, syntax);
  return syntax;
}

const TOKEN = /[eE]'(?:[^'\\]|\\.|'')*'|'(?:[^']|'')*'|"(?:[^"]|"")*"|--[^\n]*|\/\*.*?\*\/|\w+|\s+|./gs;
const RANKINGS = ['rank', 'dense_rank', 'rank_dense', 'percent_rank', 'cume_dist'];
const WINDOW_FUNCTIONS = [...RANKINGS, 'row_number', 'ntile', 'lag', 'lead', 'first_value', 'last_value', 'nth_value'];

const aggregateNames = new WeakMap<Database, Promise<string[]>>();

async function aggregates(db: Database): Promise<string[]> {
  const query = "SELECT DISTINCT function_name AS name FROM duckdb_functions() WHERE function_type = 'aggregate'";
  const names = aggregateNames.get(db) ?? db.rows<{ name: string }>(query).then((rows) => rows.map((row) => row.name));
  aggregateNames.set(db, names);
  return names;
}

/** Puts `OVER (clause)` after each call of a window function or an aggregate, so that `x - lag(x)` is a feature. */
export async function withWindows(text: string, db: Database, clause: (ranking: boolean) => string): Promise<string> {
  const tokens: string[] = text.match(TOKEN) ?? [];
  const next = (from: number) => tokens.findIndex((token, index) => index > from && /\S/.test(token));
  function closing(open: number): number {
    for (let at = open, depth = 0; at < tokens.length; at++) {
      depth += tokens[at] === '(' ? 1 : tokens[at] === ')' ? -1 : 0;
      if (depth === 0) return at;
    }
    return tokens.length - 1;
  }

  const added = new Map<number, string>();
  for (const [index, token] of tokens.entries()) {
    const name = token.toLowerCase();
    if (tokens[next(index)] !== '(' || !/^\w/.test(name)) continue;
    if (name === 'over') throw refuse('leave out OVER: by, order_by and rows make the window');
    if (!WINDOW_FUNCTIONS.includes(name) && !(await aggregates(db)).includes(name)) continue;
    let end = closing(next(index));
    if (tokens[next(end)]?.toLowerCase() === 'filter') end = closing(next(next(end)));
    added.set(end, ` OVER (${clause(RANKINGS.includes(name))})`);
  }
  if (added.size === 0) throw refuse('expected a window function or an aggregate, such as lag(x) or sum(x)');
  return tokens.map((token, index) => token + (added.get(index) ?? '')).join('');
}
