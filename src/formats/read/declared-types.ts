import { type Column, VECTOR_TYPE } from '../../columns';
import { identifier } from '../../duckdb/sql';
import { SpecError } from '../../errors';
import { suggestion } from '../../suggest';

const TYPES = new Map(
  Object.entries({
    string: 'VARCHAR',
    int: 'INTEGER',
    long: 'BIGINT',
    double: 'DOUBLE',
    boolean: 'BOOLEAN',
    date: 'DATE',
    timestamp: 'TIMESTAMP WITH TIME ZONE',
    timestamp_ntz: 'TIMESTAMP',
    float: 'FLOAT',
    byte: 'TINYINT',
    short: 'SMALLINT',
    binary: 'BLOB',
    vector: VECTOR_TYPE,
    decimal: 'DECIMAL(10,0)',
    integer: 'INTEGER',
    bigint: 'BIGINT',
    smallint: 'SMALLINT',
    tinyint: 'TINYINT',
  }),
);

/** Reads a type in Spark's DDL, such as `array<struct<id: long>>`. */
function parseSparkType(text: string, refuse: (word?: string) => never): string {
  const tokens = text.match(/`[^`]+`|[\p{L}\p{N}_]+|\S/gu) ?? [];
  const skip = (token: string) => tokens[0] === token && Boolean(tokens.shift());
  const expect = (token: string) => skip(token) || refuse();
  function type(): string {
    const word = tokens.shift()?.toLowerCase() ?? '';
    if (word === 'decimal' && skip('(')) {
      const [precision, scale] = [Number(tokens.shift()), skip(',') ? Number(tokens.shift()) : 0];
      if (!(precision >= 1 && precision <= 38 && scale <= precision && skip(')'))) refuse();
      return `DECIMAL(${precision},${scale})`;
    }
    if (!skip('<')) return TYPES.get(word) ?? refuse(word);
    const nested = parts(word);
    expect('>');
    return nested;
  }
  function parts(word: string): string {
    if (word === 'array') return `${type()}[]`;
    if (word === 'map') {
      const [key, , value] = [type(), expect(','), type()];
      return `MAP(${key}, ${value})`;
    }
    if (word !== 'struct') refuse();
    const fields = [];
    do {
      const name = (tokens.shift() ?? '').replaceAll('`', '');
      skip(':');
      fields.push(`${identifier(name)} ${type()}`);
    } while (skip(','));
    return `STRUCT(${fields.join(', ')})`;
  }
  const parsed = type();
  return tokens.length ? refuse() : parsed;
}

/** `input.schema`, with DuckDB's types. */
export function declaredColumns(schema: Record<string, string> = {}): Column[] {
  return Object.entries(schema).map(([name, text]) => {
    const parsed = parseSparkType(text, (word = '') => {
      const problem = `input.schema gives the column "${name}" the type "${text}", which is not known.`;
      const types = 'string, int, long, double, boolean, date, timestamp, decimal(p,s) with p up to 38, and array<…>';
      const message = `${problem}${suggestion(word, [...TYPES.keys()])} Types include ${types}.`;
      throw new SpecError('unknown_type', message, { at: ['input', 'schema', name] });
    });
    return { name, type: parsed };
  });
}
