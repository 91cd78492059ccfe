import { literal } from '../duckdb/sql';
import { type TypeTree, typesWithin } from '../duckdb/type-tree';

// Each function takes an SQL expression and gives one of type VARCHAR, which is null where the value is.

const ZONED = 'TIMESTAMP WITH TIME ZONE';
const isFloat = (name: string) => name === 'DOUBLE' || name === 'FLOAT';
const isWhole = (name: string) => /^U?(TINYINT|SMALLINT|INTEGER|BIGINT|HUGEINT)$/.test(name);

/** DuckDB's `nan` and `inf` under the names that Spark and Hive read. */
const javaNumbers = (text: string) => `replace(replace(${text}, 'nan', 'NaN'), 'inf', 'Infinity')`;

/** As Hive spells a value, in its text files and in the names of partitions. Times are in UTC. */
export function hiveText(value: string, type: TypeTree): string {
  if (type.kind !== 'scalar') return jsonText(value, type);
  const text = `${value}::VARCHAR`;
  if (isFloat(type.name)) return javaNumbers(`replace(${text}, '-nan', 'nan')`);
  if (type.name === 'BLOB') return `base64(${value})`;
  if (type.name === ZONED) return `make_timestamp(epoch_us(${value}))::VARCHAR`;
  // DuckDB drops the zero before the point when a decimal has no whole digits.
  return /^DECIMAL\((\d+),\1\)$/.test(type.name) ? `regexp_replace(${text}, '^(-?)\\.', '\\10.')` : text;
}

/** As `hiveText`, but timestamps follow ISO 8601, with at least milliseconds as Spark writes them. */
export function isoText(value: string, type: TypeTree): string {
  const text = hiveText(value, type);
  if (type.kind !== 'scalar' || !type.name.startsWith('TIMESTAMP')) return text;
  const padded = `regexp_replace(${text} || '.000', '(:\\d\\d\\.\\d+)\\.000$', '\\100')`;
  const trimmed = `regexp_replace(${padded}, '(\\.\\d{3}\\d*?)0*$', '\\1')`;
  const iso = `replace(${trimmed}, ' ', 'T')${type.name === ZONED ? " || 'Z'" : ''}`;
  return `CASE WHEN isfinite(${value}) THEN ${iso} ELSE ${value}::VARCHAR END`;
}

/** Fields as a JSON object that leaves out those that are null, as Spark's does. */
export function jsonObject(fields: { name: string; value: string; type: TypeTree }[], depth = 0): string {
  const members = fields.map(
    ({ name, value, type }) => `${literal(`${JSON.stringify(name)}:`)} || ${jsonText(value, type, depth)}`,
  );
  return `concat('{', concat_ws(',', ${members.join(', ')}), '}')`;
}

const toJson = (value: string) => `to_json(${value})::VARCHAR`;

/** Whether DuckDB's own JSON, which is the fastest, is also Spark's. */
function isPlain(type: TypeTree): boolean {
  return typesWithin(type).every((inner) =>
    inner.kind === 'scalar'
      ? isWhole(inner.name) || /^(VARCHAR|BOOLEAN|DATE)$/.test(inner.name)
      : inner.kind === 'list',
  );
}

/** JSON has no NaN or infinity, so Spark writes them as strings. */
const quoteNonFinite = (text: string) => `regexp_replace(${text}, 'NaN|-?Infinity', '"\\0"', 'g')`;

function jsonText(value: string, type: TypeTree, depth = 0): string {
  if (isPlain(type)) return toJson(value);
  const item = `item${depth}`;
  const joined = (list: string, text: string) =>
    `array_to_string(list_transform(${list}, lambda ${item}: ${text}), ',')`;
  const orNull = (inner: string, innerType: TypeTree) => `coalesce(${jsonText(inner, innerType, depth + 1)}, 'null')`;
  switch (type.kind) {
    case 'scalar': {
      const text = isoText(value, type);
      if (isFloat(type.name)) return `CASE WHEN isfinite(${value}) THEN ${value}::VARCHAR ELSE ${toJson(text)} END`;
      if (type.name === 'JSON') return `json(${value})::VARCHAR`;
      return type.name.startsWith('DECIMAL') ? text : toJson(text);
    }
    case 'list':
      if (type.element.kind === 'scalar' && type.element.name === 'DOUBLE') {
        const allFinite = `isfinite(list_sum(${value}::DOUBLE[]))`;
        return `CASE WHEN ${allFinite} THEN ${toJson(value)} ELSE ${quoteNonFinite(toJson(value))} END`;
      }
      return `('[' || ${joined(value, orNull(item, type.element))} || ']')`;
    case 'map': {
      const member = `${toJson(isoText(`${item}.key`, type.key))} || ':' || ${orNull(`${item}.value`, type.value)}`;
      return `('{' || ${joined(`map_entries(${value})`, member)} || '}')`;
    }
    case 'struct': {
      const fields = type.fields.map((field, index) => ({
        ...field,
        value: `struct_extract_at(${value}, ${index + 1})`,
      }));
      return `CASE WHEN ${value} IS NOT NULL THEN ${jsonObject(fields, depth)} END`;
    }
  }
}
