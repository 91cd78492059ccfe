import { failure, refuse } from '../model/failures';
import { holds, isNested, nameOf, T, type Type } from '../model/types';
import { int, nullOf, share, text, Value, when } from '../model/value';
import { cast } from '../typing/cast';
import { commonType, requireOrdered, unified } from '../typing/coercion';
import { type FunctionTable, fn, generic, lazy, total } from '../typing/signature';

const allSafe = (values: readonly Value[]) => ({ safe: values.every(({ facts }) => facts.safe) });

export function requireComparable(type: Type): void {
  if (holds(type, ({ kind }) => kind === 'map')) refuse('maps cannot be compared');
}

function compare(operator: string, left: Value, right: Value): Value {
  const [a, b] = unified([left, right]);
  requireComparable(a.type);
  if (/^[<>]=?$/.test(operator)) requireOrdered(a.type);
  return new Value(T.boolean, `${a} ${operator} ${b}`, allSafe([a, b]));
}

/** DuckDB may compute every operand of AND and OR. Spark stops at the first that decides, so that it can guard the rest. */
function connect(word: 'AND' | 'OR', operands: readonly Value[]): Value {
  const risky = operands.findIndex(({ facts }, at) => at > 0 && !facts.safe);
  if (risky < 0) return new Value(T.boolean, operands.join(` ${word} `), allSafe(operands));
  // The halves keep a long chain shallow.
  const middle = Math.max(risky, operands.length >> 1);
  const rest = connect(word, operands.slice(middle));
  return share([connect(word, operands.slice(0, middle))], (first) => {
    return new Value(
      T.boolean,
      `${first} ${word} ${when(`${first} IS NOT ${word === 'AND' ? 'FALSE' : 'TRUE'}`, rest)}`,
    );
  });
}

/** Conditions and results in turn, and then perhaps a result for all other rows. */
function choose(...parts: Value[]): Value {
  const isResult = (at: number) => at % 2 === 1 || at === parts.length - 1;
  const type = commonType(parts.filter((_, at) => isResult(at)).map((part) => part.type));
  const wrong = parts.find(({ type }, at) => !isResult(at) && !['boolean', 'void', 'string'].includes(type.kind));
  if (wrong) refuse(`a condition must be true or false, but is ${nameOf(wrong.type)}`);
  const fitted = parts.map((part, at) => cast(part, isResult(at) ? type : T.boolean));
  return new Value(type, when(...fitted), allSafe(fitted));
}

const isNull = (value: Value) => new Value(T.boolean, `${value} IS NULL`, value.facts.safe ? { safe: true } : {});

function coalesce(...given: Value[]): Value {
  const values = unified(given);
  const [{ type }, ...rest] = values;
  // Within a CASE, DuckDB computes nothing ahead of time, even what an argument repeats.
  const sql = `coalesce(${values.join(', ')})`;
  if (allSafe(rest).safe) return new Value(type, sql, allSafe(values));
  return share([values[0]], (first) => new Value(type, when(isNull(first), `coalesce(${rest.join(', ')})`, first)));
}

const nullIf = (a: Value, b: Value) => choose(compare('=', a, b), nullOf(a.type), a);

const extreme = (name: string) =>
  lazy('any, any, any...', (...given) => {
    const values = unified(given);
    requireOrdered(values[0].type);
    return new Value(values[0].type, `${name}(${values.join(', ')})`, allSafe(values));
  });

function isIn(...given: Value[]): Value {
  const [value, ...list] = unified(given);
  requireComparable(value.type);
  if (isNested(value.type))
    return share([value], (shared) =>
      connect(
        'OR',
        list.map((item) => compare('=', shared, item)),
      ),
    );
  return new Value(T.boolean, `${value} IN (${list.join(', ')})`, allSafe([value, ...list]));
}

/** Oracle's form of `decode`: a value, then pairs of a match and a result, and perhaps a default. */
export const decodeByCases = generic('any, any, any, any...', (value, ...rest) =>
  choose(
    ...rest.map((part, at) =>
      at % 2 === 0 && at < rest.length - 1 ? compare('IS NOT DISTINCT FROM', value, part) : part,
    ),
  ),
);

export const logicFunctions: FunctionTable = {
  ...Object.fromEntries(
    ['=', '!=', '<', '<=', '>', '>='].map((sign) => [sign, lazy('any, any', (a, b) => compare(sign, a, b))]),
  ),
  '<=> equal_null': lazy('any, any', (a, b) => compare('IS NOT DISTINCT FROM', a, b)),
  and: lazy('boolean, boolean...', (...operands) => connect('AND', operands)),
  or: lazy('boolean, boolean...', (...operands) => connect('OR', operands)),
  not: total(fn('boolean', T.boolean, (x) => `NOT ${x}`)),
  between: generic('any, any, any', (x, low, high) => connect('AND', [compare('>=', x, low), compare('<=', x, high)])),
  in: lazy('any, any, any...', isIn),
  isnull: lazy('any', isNull),
  isnotnull: total(fn('any', T.boolean, (x) => `${x} IS NOT NULL`)),
  isnan: total(fn('double', T.boolean, (x) => `coalesce(isnan(${x}), false)`)),
  case: lazy('any, any, any...', choose),
  if: lazy('any, any, any', choose),
  coalesce: lazy('any, any...', coalesce),
  'nvl ifnull': lazy('any, any', coalesce),
  nvl2: lazy('any, any, any', (x, present, absent) => choose(isNull(x), absent, present)),
  nullif: generic('any, any', nullIf),
  nullifzero: generic('any', (x) => nullIf(x, int(0))),
  zeroifnull: lazy('any', (x) => coalesce(x, int(0))),
  nanvl: generic('any, any', (a, b) => {
    const type = a.type.kind === 'float' && ['float', 'void'].includes(b.type.kind) ? T.float : T.double;
    return share([cast(a, type)], (x) => new Value(type, when(`isnan(${x})`, cast(b, type), x)));
  }),
  greatest: extreme('greatest'),
  least: extreme('least'),
  typeof: lazy('any', ({ type }) => text(nameOf(type))),
  raise_error: fn('string', T.void, () => failure('raised')),
  assert_true: fn('boolean, string?', T.void, (condition) => when(`${condition} IS NOT TRUE`, failure('raised'))),
  ...Object.fromEntries(
    (
      [
        'boolean',
        'tinyint',
        'smallint',
        'int',
        'bigint',
        'float',
        'double',
        'string',
        'binary',
        'date',
        'timestamp',
      ] as const
    ).map((kind) => [kind, lazy('any', (x) => cast(x, T[kind]))]),
  ),
};
