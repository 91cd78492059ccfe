import { identifier, literal } from '../../duckdb/sql';
import { parseType, type TypeTree, typeSql } from '../../duckdb/type-tree';
import { isInteger, isNumber, isTime } from './merge-columns';
import type { Cell, Spelling } from './reader';

/** What may stand around a typed value, and between the thousands of a number. */
const PADDING = ' \t\u00a0\u202f';
const GROUPING = " '\u2019\u00a0\u202f";

/** Digits and signs as East Asian keyboards type them. */
export const FULL_WIDTH = '０１２３４５６７８９．，－＋';
/** A negative number as accountants write it: `(12.50)` or `12.50-`. */
export const LEDGER_MINUS = /^(?:\((\d.*)\)|(\d.*)-)$/;

const CURRENCY = `(?:[A-Z]{0,2}[$]|[€£¥₹₩₽₺₪₫฿￥]|USD|EUR|GBP|CHF|JPY|CAD|AUD|INR|CNY)`;
/** A currency sign before a number, and a currency or percent sign after it. Each is replaced by its group. */
export const SIGN_BEFORE = `^([-+(\u2212]?)${CURRENCY}[${PADDING}]?`;
export const SIGN_AFTER = `[${PADDING}]?(?:${CURRENCY}|%)([)]?)$`;

const isNested = (type: string) => parseType(type).kind !== 'scalar';
const trimmed = (sql: string) => `trim(${sql}, ${literal(PADDING)})`;

/** Matches a number with this decimal mark, in JavaScript and in DuckDB alike. */
export function numberPattern(mark: '.' | ','): string {
  const group = `[${GROUPING}${mark === '.' ? ',' : '.'}]`;
  const whole = `[1-9]\\d{0,2}(?:${group}\\d{3})+|[1-9]\\d?(?:${group}\\d{2})+${group}\\d{3}|\\d+`;
  return `[-+\u2212]?(?:(?:${whole})(?:[${mark}]\\d+)?|[${mark}]\\d+)(?:[eE][-+]?\\d+)?`;
}

function toNumber(sql: string, type: string, spelling: Spelling | undefined): string {
  const mayBeAmount = spelling === undefined || spelling[0] === '$';
  const without = (text: string, sign: string) => `regexp_replace(${text}, ${literal(sign)}, '\\1')`;
  let text = mayBeAmount ? without(without(trimmed(sql), SIGN_BEFORE), SIGN_AFTER) : trimmed(sql);
  const mark = spelling?.at(-1);
  if (mark === '.' || mark === ',') {
    const [from, to] = [`\u2212${mark}${GROUPING}${mark === '.' ? ',' : '.'}`, '-.'];
    const narrow = `translate(${text}, ${literal(FULL_WIDTH)}, ${literal(FULL_WIDTH.normalize('NFKC'))})`;
    text = `regexp_replace(${narrow}, ${literal(LEDGER_MINUS.source)}, '-\\1\\2')`;
    const pattern = literal(`${numberPattern(mark)}|(?i:[-+]?(?:nan|inf|infinity))`);
    text = `CASE WHEN regexp_full_match(${text}, ${pattern}) THEN translate(${text}, ${literal(from)}, '${to}') END`;
  }
  // An exponent moves the point with no rounding.
  if (mayBeAmount) text = `(${text} || if(contains(${sql}, '%'), 'e-2', ''))`;
  // DuckDB would round 2.5 to an integer, and read 0x1F and 1_000.
  const fits = isInteger(type)
    ? `regexp_full_match(${text}, '[-+]?\\d+(\\.0*)?|[-+]?\\d(\\.\\d+)?[eE]\\+?\\d+') AND TRY_CAST(${text} AS DOUBLE) % 1 = 0`
    : `NOT contains(${text}, '_')`;
  return `CASE WHEN ${fits} THEN TRY_CAST(${text} AS ${type}) END`;
}

const NAMED_DAYS = ['%d %b %Y', '%d %B %Y', '%b %d %Y', '%B %d %Y'];
const NUMBERED_DAYS = { dmy: ['%d %m %y', '%d %m %Y'], mdy: ['%m %d %y', '%m %d %Y'] };
const CLOCKS = ['', ' %H:%M', ' %H:%M:%S', ' %I:%M %p', ' %I:%M:%S %p'];

/** Gives its century to a year of two digits, in a date whose parts are set apart by spaces. */
function withCentury(text: string, first: number): string {
  const part = (group: number) => `regexp_extract(${text}, '^(\\w+ \\w+ )(\\d\\d)( .*)?$', ${group})`;
  const year = `${first} + (TRY_CAST(${part(2)} AS INTEGER) + ${100 - (first % 100)}) % 100`;
  return `coalesce(${part(1)} || (${year}) || ${part(3)}, ${text})`;
}

/** A spreadsheet's count of days, from 1927 to 2173. */
function fromSerial(text: string, type: string): string {
  const seconds = `round(TRY_CAST(replace(${text}, ',', '.') AS DOUBLE) * 86400)`;
  return `WHEN regexp_full_match(${text}, '[1-9]\\d{4}([.,]\\d+)?') THEN CAST(TIMESTAMP '1899-12-30' + to_seconds(${seconds}) AS ${type})`;
}

function toTime({ sql, spelling, yearFrom }: Cell, type: string): string {
  const text = trimmed(sql);
  // DuckDB wants seconds before an offset, and no space.
  const zoned = `regexp_replace(regexp_replace(${text}, '([T ]\\d+:\\d\\d)( ?[-+Z])', '\\1:00\\2'), ' ([-+Z])', '\\1')`;
  const iso = `regexp_replace(${zoned}, '^(\\d{4})\\.(\\d+)\\.', '\\1-\\2-')`;
  const numbered = spelling === 'dmy' || spelling === 'mdy' ? NUMBERED_DAYS[spelling] : [];
  const days = [...numbered, '%d %b %y', ...NAMED_DAYS];
  const formats = days.flatMap((day) => CLOCKS.map((clock) => literal(day + clock)));
  const spaced = `regexp_replace(${text}, '[-/., \u202f]+', ' ', 'g')`;
  const spelt = `try_strptime(${yearFrom ? withCentury(spaced, yearFrom) : spaced}, [${formats.join(', ')}])`;
  // A cast straight to a date would pass over whatever follows it.
  const parsed = type === 'DATE' ? `TRY_CAST(${iso} AS TIMESTAMP)` : iso;
  return `CASE WHEN regexp_matches(${text}, '^\\d{4}[-/.]') THEN TRY_CAST(${parsed} AS ${type}) ${numbered.length ? fromSerial(text, type) : ''} ELSE TRY_CAST(${spelt} AS ${type}) END`;
}

function fromText(cell: Cell, type: string): string {
  const { sql, spelling } = cell;
  if (spelling === 'plain') return `TRY_CAST(${sql} AS ${type})`;
  if (isNumber(type)) return toNumber(sql, type, spelling);
  if (isTime(type)) return toTime(cell, type);
  if (isNested(type)) return `TRY(CAST(CAST(${sql} AS JSON) AS ${type}))`;
  return type === 'BLOB' ? `encode(${sql})` : `TRY_CAST(${trimmed(sql)} AS ${type})`;
}

/** DuckDB casts structs by their fields' names, but refuses two that share none. */
function reshape(sql: string, from: TypeTree, to: TypeTree, depth = 0): string {
  if (typeSql(from) === typeSql(to)) return sql;
  if (from.kind === 'list' && to.kind === 'list') {
    const item = reshape(`item${depth}`, from.element, to.element, depth + 1);
    return item === `item${depth}` ? sql : `list_transform(${sql}, lambda item${depth}: ${item})`;
  }
  if (from.kind !== 'struct' || to.kind !== 'struct') return sql;
  const fields = to.fields.map(({ name, type }) => {
    const field = from.fields.find((field) => field.name.toLowerCase() === name.toLowerCase());
    const value = field ? reshape(`(${sql}).${identifier(field.name)}`, field.type, type, depth) : 'NULL';
    return `${identifier(name)} := ${value}`;
  });
  return `CASE WHEN ${sql} IS NOT NULL THEN struct_pack(${fields.join(', ')}) END`;
}

/** SQL for a cell's value as `type`, which is null where the value does not fit. */
export function convert(cell: Cell | undefined, type: string): string {
  if (!cell) return `CAST(NULL AS ${type})`;
  const { sql } = cell;
  if (cell.type === type) return sql;
  if (cell.type === 'VARCHAR') return fromText(cell, type);
  if (type === 'VARCHAR' && isNested(cell.type)) return `CAST(to_json(${sql}) AS VARCHAR)`;
  if (type === 'VARCHAR' && cell.type === 'BLOB') return `TRY(decode(${sql}))`;
  if (isNested(type)) return `TRY(CAST(${reshape(sql, parseType(cell.type), parseType(type))} AS ${type}))`;
  const cast = `TRY_CAST(${sql} AS ${type})`;
  return isInteger(type) && isNumber(cell.type) ? `CASE WHEN ${sql} = trunc(${sql}) THEN ${cast} END` : cast;
}

/** SQL that is true where a cell has a value that `convert` loses; undefined if that cannot be. A blank text is null. */
export function misfit(cell: Cell | undefined, type: string): string | undefined {
  if (!cell || cell.type === type || cell.spelling === 'plain') return undefined;
  const present = cell.type === 'VARCHAR' ? `${trimmed(cell.sql)} <> ''` : `${cell.sql} IS NOT NULL`;
  return `(${present} AND ${convert(cell, type)} IS NULL)`;
}
