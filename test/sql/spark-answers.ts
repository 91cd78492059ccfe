// Compares the translator with what scripts/spark-answers recorded. An answer is `refused`, or has Spark's `type` and
// `cells`: one for each row or group, or null if the query failed. A cell is null, a boolean, `{fails: true}`, a list
// (of an array's elements, a struct's fields, or a map's keys and values), or text: bytes as hex, a date as days and a
// timestamp as microseconds since 1970.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { brotliDecompressSync } from 'node:zlib';
import { QueryError } from '../../src/duckdb/database';
import { identifier, literal } from '../../src/duckdb/sql';
import { parseType } from '../../src/duckdb/type-tree';
import { SchemaError, SpecError } from '../../src/errors';
import { sparkTypeName } from '../../src/formats/spark-types';
import { defineFunctions } from '../../src/sql/define-functions';
import { compileExpression } from '../../src/sql/dialects';

/** Set SPARK_ANSWERS to try a recording made with another seed. */
const FOLDER = process.env.SPARK_ANSWERS ?? join(__dirname, '../fixtures/spark');

export const ANSWERS = brotliDecompressSync(readFileSync(join(FOLDER, 'answers.jsonl.br')))
  .toString()
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line));

/** SQL for a value as an answer's cell, except that floats stay numbers. */
function cellSql(value, type, depth = 0) {
  const each = (list, element) =>
    `list_transform(${list}, lambda e${depth}: ${cellSql(`e${depth}`, element, depth + 1)})`;
  const row = (cells) => `CASE WHEN ${value} IS NOT NULL THEN {${cells.map((cell, at) => `c${at}: ${cell}`)}} END`;
  if (type.kind === 'list') return each(value, type.element);
  if (type.kind === 'map') return row([each(`map_keys(${value})`, type.key), each(`map_values(${value})`, type.value)]);
  if (type.kind === 'struct')
    return row(type.fields.map((field, at) => cellSql(`struct_extract_at(${value}, ${at + 1})`, field.type, depth)));
  if (['BOOLEAN', 'FLOAT', 'DOUBLE'].includes(type.name)) return value;
  if (type.name === 'BLOB') return `lower(hex(${value}))`;
  if (type.name === 'DATE') return `(${value} - DATE '1970-01-01')::VARCHAR`;
  if (type.name.startsWith('DECIMAL')) return `regexp_replace(${value}::VARCHAR, '^(-?)\\.', '\\10.')`;
  return type.name.startsWith('TIMESTAMP') ? `epoch_us(${value})::VARCHAR` : `${value}::VARCHAR`;
}

/** The last digits of a double depend on the maths library, and on the order of a sum. */
function isSame(ours, theirs) {
  if (ours === null || theirs === null) return ours === theirs;
  if (typeof ours === 'number') {
    const number = Number(theirs);
    return Number.isFinite(number)
      ? Math.abs(ours - number) <= 1e-12 * Math.abs(number) + 1e-15
      : Object.is(ours, number);
  }
  if (typeof ours !== 'object') return ours === theirs;
  const items = Object.values(ours);
  return items.length === theirs.length && items.every((item, at) => isSame(item, theirs[at]));
}

const SPELLINGS = { byte: 'tinyint', short: 'smallint', integer: 'int', long: 'bigint' };
const typeName = (type) =>
  sparkTypeName(type)
    .replace(/\b(byte|short|integer|long)\b(?!:)/g, (name) => SPELLINGS[name])
    .replace(/([,:]) /g, '$1');

const WINDOW = 'PARTITION BY g ORDER BY id';
const MOST_FAILURES_TRIED = 2;
/** Spark may skip an argument that would fail, beside a null or after a match. */
const maySkip = (sql, cell) => JSON.stringify(cell).includes('null') || / (in|between) |^coalesce/.test(sql);
/** docs/spark-sql.md lists these cases. */
const MAY_STOP = /spark_failure:(unsupported|utf8)|out of range|Failed to cast decimal value|Overflow/i;

/**
 * Loads the rows, and gives a function that says how Atlas differs from an answer, or else: `equal`; `refused` before
 * the run; `stopped` at a row, and equal on the others; or `lenient`, if only Spark refuses it.
 */
export async function judge(db) {
  await defineFunctions(db);
  await db.run(`CREATE TABLE t AS FROM ${literal(join(FOLDER, 'rows.parquet'))}`);
  const fields = (await db.describe('FROM t')).map((column) => ({ ...column, id: identifier(column.name) }));
  const overs = {
    group: { group: fields.filter(({ name }) => name === 'g') },
    window: { window: { ranking: WINDOW, other: `${WINDOW} ROWS UNBOUNDED PRECEDING` } },
  };

  return async ({ scope, sql, type, cells, refused }) => {
    const formula = await compileExpression(
      'spark',
      scope === 'window' ? sql.replaceAll('@', '') : sql,
      overs[scope],
      fields,
      db,
    ).catch((error) =>
      error instanceof SpecError || error instanceof SchemaError ? undefined : Promise.reject(error),
    );
    if (!formula) return refused ? 'equal' : 'refused';
    if (refused) return 'lenient';
    // Parquet has no type for a bare null.
    if (!type.includes('void') && typeName(formula.type) !== type) return `${typeName(formula.type)}, not ${type}`;

    const order = scope === 'group' ? 'g' : 'id';
    const run = (ids) => {
      const rows = `FROM t ${ids ? `WHERE id IN (${[-1, ...ids]})` : ''} ${scope === 'group' ? 'GROUP BY g' : ''}`;
      const values = `SELECT ${order} AS place, ${formula.sql} AS r ${rows} ORDER BY place`;
      return db.rows(`SELECT ${cellSql('r', parseType(formula.type))} AS r FROM (${values})`).then(
        (found) => found.map(({ r }) => r),
        (error) => (error instanceof QueryError ? error.detail.split('\n')[0] : Promise.reject(error)),
      );
    };
    if (!cells) return typeof (await run()) === 'string' ? 'equal' : 'Spark fails';
    const ids = [...cells.keys()];
    const [failing, passing] = [true, false].map((fails) => ids.filter((id) => Boolean(cells[id]?.fails) === fails));
    for (const id of failing.slice(0, MOST_FAILURES_TRIED)) {
      if (typeof (await run([id])) !== 'string') return `Spark fails on row ${id}`;
    }
    let [asked, ours] = [passing, await run(failing.length > 0 ? passing : undefined)];
    const stopped = typeof ours === 'string';
    if (stopped && scope === 'row') {
      const each = [];
      for (const id of passing) each.push(await run([id]));
      const wrong = each.findIndex(
        (cell, at) => typeof cell === 'string' && !maySkip(sql, cells[passing[at]]) && !MAY_STOP.test(cell),
      );
      asked = passing.filter((_, at) => typeof each[at] !== 'string');
      ours = wrong < 0 ? each.filter((cell) => typeof cell !== 'string').flat() : each[wrong];
    }
    if (typeof ours === 'string') return MAY_STOP.test(ours) ? 'stopped' : `it fails: ${ours}`;
    const at = asked.findIndex((id, place) => !isSame(ours[place], cells[id]));
    if (at < 0) return stopped ? 'stopped' : 'equal';
    return `row ${asked[at]}: ${inspect(ours[at])}, not ${inspect(cells[asked[at]])}`;
  };
}
