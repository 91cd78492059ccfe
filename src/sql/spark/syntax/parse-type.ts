import { refuse } from '../model/failures';
import { arrayOf, decimal, intervalOf, mapOf, structOf, T, type Type, UNITS, type Unit } from '../model/types';
import { Tokens } from './tokens';

const NAMES = new Map<string, Type>([
  ...Object.entries(T),
  ...Object.entries({ byte: T.tinyint, short: T.smallint, integer: T.int, long: T.bigint, real: T.float }),
  ['timestamp_ltz', T.timestamp],
]);
const DEEPEST = 30;

function size(tokens: Tokens): number {
  return tokens.peek().kind === 'number' ? Number(tokens.next().text) : tokens.unexpected('a number');
}

export function parseUnit(tokens: Tokens): Unit {
  return Object.hasOwn(UNITS, tokens.word()) ? (tokens.next().text.toLowerCase() as Unit) : tokens.unexpected('a unit');
}

/** A struct of these fields, if DuckDB can hold it. */
export function checkedStruct(fields: { name: string; type: Type }[]): Type {
  const names = new Set(fields.map(({ name }) => name.toLowerCase()));
  if (fields.length === 0 || names.size < fields.length || [...names].some((name) => !/^[^\0]+$/.test(name))) {
    refuse('a struct needs at least one field, and each needs a name of its own');
  }
  return structOf(fields);
}

function parseFields(tokens: Tokens, depth: number): Type {
  const field = () => {
    const name = tokens.name();
    tokens.take(':');
    return { name, type: parseSparkType(tokens, depth) };
  };
  return checkedStruct(tokens.list(field));
}

export function parseSparkType(tokens: Tokens, depth = 0): Type {
  if (depth > DEEPEST) tokens.fail('this type is nested too deeply');
  const name = tokens.name().toLowerCase();
  if (['array', 'map', 'struct'].includes(name)) {
    tokens.expect('<');
    let type = name === 'struct' ? parseFields(tokens, depth + 1) : parseSparkType(tokens, depth + 1);
    if (name === 'array') type = arrayOf(type);
    if (name === 'map') {
      tokens.expect(',');
      type = mapOf(type, parseSparkType(tokens, depth + 1));
    }
    tokens.closeAngle();
    return type;
  }
  if (name === 'interval') {
    const from = parseUnit(tokens);
    return intervalOf(from, tokens.take('to') ? parseUnit(tokens) : from);
  }
  const sizes = tokens.take('(') ? tokens.list(() => size(tokens)) : [];
  if (sizes.length > 0) tokens.expect(')');
  if (['char', 'varchar', 'character'].includes(name) && sizes.length === 1) return T.string;
  if (['decimal', 'dec', 'numeric'].includes(name)) {
    const [precision = 10, scale = 0] = sizes;
    const valid = sizes.every(Number.isInteger) && precision >= 1 && precision <= 38 && scale <= precision;
    return valid
      ? decimal(precision, scale)
      : refuse('a decimal has 1 to 38 digits, and no more than that as its scale');
  }
  return (sizes.length === 0 && NAMES.get(name)) || refuse(`the type ${name} is not supported`);
}

/** A schema as `from_json` takes it: a type, or a list of fields such as `a int, b string`. */
export function parseSchema(schema: string): Type {
  const tokens = new Tokens(schema);
  const type = tokens.word(1) === '<' ? parseSparkType(tokens) : parseFields(tokens, 0);
  return tokens.peek().kind === 'end' ? type : tokens.unexpected('the end of the schema');
}
