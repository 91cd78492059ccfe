import type { Database } from '../duckdb/database';
import { SpecError } from '../errors';
import type { WindowClauses } from '../steps/table-step';
import { bracketed } from './sql-syntax';

const TOKEN = /[eE]'(?:[^'\\]|\\.|'')*'|'(?:[^']|'')*'|"(?:[^"]|"")*"|--[^\n]*|\/\*.*?\*\/|\w+|\s+|./gs;
const RANKINGS = ['rank', 'dense_rank', 'rank_dense', 'percent_rank', 'cume_dist'];
const WINDOW_FUNCTIONS = [...RANKINGS, 'row_number', 'ntile', 'lag', 'lead', 'first_value', 'last_value', 'nth_value'];

const refuse = (message: string) => new SpecError('invalid_expression', message);

const aggregateNames = new WeakMap<Database, Promise<string[]>>();

async function aggregates(db: Database): Promise<string[]> {
  const query = "SELECT DISTINCT function_name AS name FROM duckdb_functions() WHERE function_type = 'aggregate'";
  const names = aggregateNames.get(db) ?? db.rows<{ name: string }>(query).then((rows) => rows.map((row) => row.name));
  aggregateNames.set(db, names);
  return names;
}

/** A call of a window function or an aggregate. */
export interface WindowCall {
  name: string;
  /** What stands between its brackets. */
  inside: string;
  /** Its FILTER clause, if any. */
  filter: string;
}

/** A window feature as plain SQL and the calls in it, each of which needs an OVER so that `x - lag(x)` can be one. */
export async function windowCalls(text: string, db: Database): Promise<(string | WindowCall)[]> {
  const tokens: string[] = text.match(TOKEN) ?? [];
  const next = (from: number) => tokens.findIndex((token, index) => index > from && /\S/.test(token));
  function closing(open: number): number {
    for (let at = open, depth = 0; at < tokens.length; at++) {
      depth += tokens[at] === '(' ? 1 : tokens[at] === ')' ? -1 : 0;
      if (depth === 0) return at;
    }
    throw refuse('a ( is not closed');
  }

  const pieces: (string | WindowCall)[] = [];
  for (let at = 0; at < tokens.length; at++) {
    const [name, open] = [tokens[at].toLowerCase(), next(at)];
    const called = tokens[open] === '(' && /^\w/.test(name);
    if (called && name === 'over') throw refuse('leave out OVER: by, order_by and rows make the window');
    if (!called || !(WINDOW_FUNCTIONS.includes(name) || (await aggregates(db)).includes(name))) {
      pieces.push(tokens[at]);
      continue;
    }
    const close = closing(open);
    at = tokens[next(close)]?.toLowerCase() === 'filter' ? closing(next(next(close))) : close;
    pieces.push({
      name,
      inside: tokens.slice(open + 1, close).join(''),
      filter: tokens.slice(close + 1, at + 1).join(''),
    });
  }
  return pieces;
}

/** A call's arguments; or undefined if it has more than arguments, such as an ORDER BY or IGNORE NULLS. */
export function plainArguments({ inside }: WindowCall): string[] | undefined {
  const found = [''];
  let depth = 0;
  for (const token of inside.match(TOKEN) ?? []) {
    depth += Number('([{'.includes(token)) - Number(')]}'.includes(token));
    if (token === '$' || (depth === 0 && /^(order|ignore|respect|distinct|all)$/i.test(token))) return undefined;
    if (token === ',' && depth === 0) found.push('');
    else found[found.length - 1] += token;
  }
  return /:=|=>/.test(inside) ? undefined : inside.trim() ? found : [];
}

export function overWindow({ name, inside, filter }: WindowCall, clauses?: WindowClauses): string {
  return `${name}(${inside})${filter} OVER (${(RANKINGS.includes(name) ? clauses?.ranking : clauses?.other) ?? ''})`;
}

export const isSum = ({ name, inside }: WindowCall): boolean =>
  ['sum', 'avg', 'mean'].includes(name) && !/^\s*(distinct|all)\b|\border\s+by\b/i.test(inside);

/**
 * A sum or mean of doubles that does not depend on how DuckDB brackets the additions, which varies with the other
 * groups in the bucket. Values below 2^40 are added as 128-bit multiples of 2^-60; only what is left over is rounded.
 */
export function repeatableSum(call: WindowCall, clauses: WindowClauses): string {
  const [value, scale] = [`${bracketed(call.inside)}::DOUBLE`, 'pow(2, 60)'];
  const units = `CASE WHEN abs(${value}) < pow(2, 40) THEN trunc(${value} * ${scale}) ELSE 0 END`;
  const over = (name: string, inside: string) => overWindow({ ...call, name, inside }, clauses);
  const sum = `(${over('sum', `(${units})::HUGEINT`)}::DOUBLE / ${scale} + ${over('sum', `${value} - ${units} / ${scale}`)})`;
  return call.name === 'sum' ? sum : `(${sum} / ${over('count', value)})`;
}

const SPREAD = /^(stddev(_samp|_pop)?|var_(samp|pop)|variance|sem|skewness|kurtosis(_pop)?)$/;

export const mayHaveSpread = (text: string): boolean => /stddev|var_|variance|sem|skewness|kurtosis/i.test(text);

/** DuckDB fails on the spread of values that include a NaN or an infinity. This gives NaN, as Spark does. */
export function forgivingSpread(call: WindowCall, spell: (call: WindowCall) => string): string {
  if (!SPREAD.test(call.name) || /\border\s+by\b/i.test(call.inside)) return spell(call);
  const [, quantifier = '', argument] = /^(\s*(?:distinct|all)\b)?(.*)$/is.exec(call.inside) as RegExpExecArray;
  const value = `${bracketed(argument)}::DOUBLE`;
  const [isOdd, count] = [
    spell({ ...call, name: 'bool_or', inside: `NOT isfinite(${value})` }),
    spell({ ...call, name: 'count' }),
  ];
  const finite = spell({ ...call, inside: `${quantifier} CASE WHEN isfinite(${value}) THEN ${value} END` });
  return `(CASE WHEN ${isOdd} AND ${count} > ${call.name.endsWith('_pop') ? 0 : 1} THEN 'NaN'::DOUBLE ELSE ${finite} END)`;
}
