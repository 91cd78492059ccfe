import { findColumn, INTERNAL_PREFIX, requireColumn } from '../columns';
import { type Database, QueryError } from '../duckdb/database';
import { identifier } from '../duckdb/sql';
import { isFloat } from '../duckdb/types';
import { SchemaError, SpecError } from '../errors';
import type { Field, Formula, Table } from '../steps/table-step';
import { placedPieces } from './placed-calls';
import { bracketed, parseExpression } from './sql-syntax';
import {
  forgivingSpread,
  isSum,
  mayHaveSpread,
  overWindow,
  repeatableSum,
  type WindowCall,
  windowCalls,
} from './window-calls';

const FIELD_ID = new RegExp(`${INTERNAL_PREFIX}\\w+`, 'g');

/** The fields that Atlas's own SQL names. */
export const idsIn = (sql: string): string[] => [...new Set(sql.replace(/'[^']*'/g, '').match(FIELD_ID))];

/** Types that Parquet and Spark lack, and what stands in for them. */
const storable = (type: string) => (type.includes('ENUM(') ? type : type.replace(/\bU?HUGEINT\b/g, 'BIGINT'));
const AS_TEXT = /^(JSON|UUID|BIT|ENUM\(.*\))$/;

/** Binding sees only names and types, so DuckDB's message can hold no data. */
function explain(error: QueryError, fields: readonly Field[]): Error {
  const missing = /Referenced (?:column|table) "(.*?)" (?:was )?not found/.exec(error.detail)?.[1];
  if (missing !== undefined) requireColumn(fields, missing, 'it');
  const [first] = error.detail
    .replace(/^.*?Error: (Failed to bind "[^"]*": )?/, '')
    .split(/\n\s*(LINE \d|Candidate|\n)/);
  const message = first
    .replace(/^WHERE clause cannot contain (aggregates|window functions).*/s, 'only group and window can use $1')
    .replace(/must appear in the GROUP BY clause.*/s, 'must be inside an aggregate, such as max(…)');
  return new SchemaError('invalid_expression', message.replace(/\s+/g, ' ').replace(/[.!]?\s*$/, ''));
}

/** The rows that an expression sees: one, a group's, or a window's. */
export type Over = Parameters<Table['expression']>[1];

/** DuckDB SQL over the columns' names. It has a `type` if Atlas translated it, and may then call Atlas's functions. */
export interface Written {
  sql: string;
  type?: string;
}

/** Checks an expression against the columns, without running it. */
export async function checkExpression(
  { sql: text, type: wanted }: Written,
  over: Over,
  fields: readonly Field[],
  db: Database,
): Promise<Formula> {
  const clauses = over && 'window' in over ? over.window : undefined;
  const keys = over && 'group' in over ? over.group : undefined;
  const pieces = clauses || (keys && mayHaveSpread(text)) ? await windowCalls(text, db) : [text];
  if (clauses && pieces.every((piece) => typeof piece === 'string')) {
    throw new SpecError('invalid_expression', 'expected a window function or an aggregate, such as lag(x) or sum(x)');
  }
  const inGroup = ({ name, inside, filter }: WindowCall) => `${name}(${inside})${filter}`;
  const spelt = (spell: (call: WindowCall) => string) =>
    pieces.map((piece) => (typeof piece === 'string' ? piece : spell(piece))).join('');
  const plain = spelt(clauses ? overWindow : inGroup);
  const syntax = await parseExpression(plain, db, wanted !== undefined);
  if (syntax.windows > 0 && !clauses) throw new SpecError('invalid_expression', 'only the window step can use OVER');

  const used = [...syntax.names].flatMap(([name, carried]) => {
    const field = findColumn(fields, name);
    return field ? [{ name, carried, field }] : [];
  });
  const distinct = [...new Map(used.map((use) => [use.name.toLowerCase(), use])).values()];
  const columns = distinct.map(({ name, field }) => `NULL::${field.type} AS ${identifier(name)}`);
  const grouped = distinct.filter(({ field }) => keys?.includes(field)).map(({ name }) => identifier(name));
  // An aggregate is an error in WHERE, and a bare column beside GROUP BY.
  const rule = keys ? `GROUP BY ${grouped.join(', ') || '()'}` : clauses ? '' : `WHERE ${bracketed(plain)} IS NULL`;
  if (over && !wanted && /\b(unnest|unlist)\s*\(/i.test(text))
    throw new SpecError('invalid_expression', 'it cannot use unnest');
  const sums = clauses ? pieces.filter((piece) => typeof piece !== 'string').filter(isSum) : [];
  const typed = [plain, ...sums.map(({ inside }) => inside)].map(bracketed).join(', ');
  const from = `(SELECT ${columns.join(', ') || 1})`;
  const [result, ...summed] = await db.describe(`SELECT ${typed} FROM ${from} ${rule}`).catch((error) => {
    throw error instanceof QueryError ? explain(error, fields) : error;
  });

  const type = wanted ?? (AS_TEXT.test(result.type) ? 'VARCHAR' : storable(result.type));
  const ofFloats = sums.filter((_, index) => isFloat(summed[index].type));
  const full = spelt((call) =>
    clauses && ofFloats.includes(call)
      ? repeatableSum(call, clauses)
      : forgivingSpread(call, (each) => (clauses ? overWindow(each, clauses) : inGroup(each))),
  );
  const ordering = Object.values(clauses ?? {}).filter((clause) => full.includes(clause));
  const placed = clauses && (await placedPieces(['CAST((', ...pieces, `\n) AS ${type})`], from, db));
  return {
    sql: `CAST(${bracketed(full)} AS ${type})`,
    type,
    reads: [...new Set([...used.map(({ field }) => field.id), ...ordering.flatMap(idsIn)])],
    carries: used.filter(({ carried }) => carried).map(({ field }) => field.id),
    aliases: distinct.map(({ name, field }) => [name, field.id]),
    ...(placed && { placed }),
  };
}
