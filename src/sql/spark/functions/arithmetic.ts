import { failure, refuse } from '../model/failures';
import { BITS, intervalOf, isFloating, isIntegral, isNumeric, nameOf, T } from '../model/types';
import { as, share, unlessNull, Value, when } from '../model/value';
import { cast, narrowed } from '../typing/cast';
import { commonType, operandDecimal } from '../typing/coercion';
import { type FunctionTable, fn, generic, lazy, type Signature, total } from '../typing/signature';
import { decimalArithmetic } from './decimal-arithmetic';
import { timeArithmetic } from './time-arithmetic';

/** Two numbers as Spark brings them together: of one type, or decimals that each keep their own. */
function operands(operator: string, a: Value, b: Value): Value[] {
  let type = commonType([a.type, b.type]);
  if (type.kind === 'void') type = operator === 'div' ? T.bigint : T.double;
  if (!isNumeric(type) || (operator === 'div' && isFloating(type))) {
    refuse(`${nameOf(a.type)} ${operator} ${nameOf(b.type)} is not defined`);
  }
  if (type.kind === 'decimal')
    return [a, b].map((value) => cast(value, value.type.kind === 'void' ? type : operandDecimal(value)));
  const widest = operator === '/' ? T.double : operator === 'div' ? T.bigint : type;
  return [a, b].map((value) => cast(cast(value, type), widest));
}

function calculate(operator: string, a: Value, b: Value, orNull: boolean): Value {
  const { type } = a;
  if (type.kind === 'decimal') {
    const result = decimalArithmetic(operator, a, b, orNull);
    // Spark keeps the low 64 bits of a quotient that is too large, where this fails.
    return operator === 'div' ? cast(result, T.bigint) : result;
  }
  // The smallest number has a remainder by -1, though it has no quotient.
  const remainder = (of: string | Value) =>
    isIntegral(type) && !(Number(b.facts.constant) > 0)
      ? when(`${b} = -1`, `${of} * 0`, `${of} % ${b}`)
      : `${of} % ${b}`;
  if (operator === '%') return new Value(type, remainder(a));
  if (operator === 'pmod') {
    const rest = `(${remainder(a)})`;
    const sum = isIntegral(type) ? `CAST(${rest} AS HUGEINT) + ${b}` : `${rest} + ${b}`;
    return new Value(type, when(`${rest} < 0`, `(${sum}) % ${b}`, rest));
  }
  if (orNull && isIntegral(type))
    return new Value(type, narrowed(`CAST(${a} AS HUGEINT) ${operator} ${b}`, type, true));
  return new Value(type, `${a} ${operator === 'div' ? '//' : operator} ${b}`, {
    safe: isFloating(type) && a.facts.safe && b.facts.safe,
  });
}

/** One of + - * / % div and pmod. With `orNull`, an overflow or a division by zero gives null. */
export function arithmetic(operator: string, left: Value, right: Value, orNull = false): Value {
  const ofTimes = timeArithmetic(operator, left, right, orNull);
  if (ofTimes) return ofTimes;
  return share(operands(operator, left, right), (a, b) => {
    const result = calculate(operator, a, b, orNull);
    if ('+-*'.includes(operator) || b.facts.constant) return result;
    return new Value(result.type, when(`${b} = 0`, orNull ? 'NULL' : unlessNull([a], failure('zero')), result));
  });
}

const operator = (sign: string, orNull = false) => lazy('any, any', (a, b) => arithmetic(sign, a, b, orNull));

function bitwise(build: (a: Value, b: Value) => string): Signature {
  return lazy('any, any', (a, b) => {
    const type = commonType([a.type, b.type]);
    if (!isIntegral(type)) refuse(`bitwise operators take whole numbers, not ${nameOf(type)}`);
    return new Value(type, build(cast(a, type), cast(b, type)));
  });
}

/** Java shifts by the count's low bits, and drops what is shifted out. */
function shift(build: (value: string, count: string, bits: number) => string): Signature[] {
  return ['int, int', 'bigint, int'].map((parameters) =>
    fn(parameters, 'first', (value, count) => {
      const bits = BITS[value.type.kind] as number;
      const shifted = build(`CAST(${value} AS HUGEINT)`, `(${count} & ${bits - 1})`, bits);
      return `((${shifted} + ${2n ** BigInt(bits - 1)}) & ${2n ** BigInt(bits) - 1n}) - ${2n ** BigInt(bits - 1)}`;
    }),
  );
}

/** `safe_divide` is Atlas's own, and is `try_divide` with a fallback. */
function safeDivide(a: Value, b: Value, fallback?: Value): Value {
  const quotient = arithmetic('/', a, b, true);
  const type = commonType([quotient.type, fallback?.type ?? T.void]);
  return fallback ? new Value(type, `coalesce(${cast(quotient, type)}, ${cast(fallback, type)})`) : quotient;
}

export const arithmeticFunctions: FunctionTable = {
  '+': operator('+'),
  '-': operator('-'),
  '*': operator('*'),
  '/': operator('/'),
  '% mod': operator('%'),
  div: operator('div'),
  pmod: operator('pmod'),
  try_add: operator('+', true),
  try_subtract: operator('-', true),
  try_multiply: operator('*', true),
  try_divide: operator('/', true),
  try_mod: operator('%', true),
  safe_divide: lazy('any, any, any?', safeDivide),
  negative: ['numeric', 'interval'].map((kind) => fn(kind, 'first', (x) => `-(${x})`)),
  positive: ['numeric', 'interval'].map((kind) => lazy(kind, (x) => x)),
  abs: ['numeric', 'interval'].map((kind) => fn(kind, 'first', (x) => `abs(${x})`)),
  '&': bitwise((a, b) => `${a} & ${b}`),
  '|': bitwise((a, b) => `${a} | ${b}`),
  '^': bitwise((a, b) => `xor(${a}, ${b})`),
  '~': total(fn('integral', 'first', (x) => `~(${x})`)),
  '<< shiftleft': shift((value, count) => `${value} * (CAST(1 AS HUGEINT) << ${count})`),
  '>> shiftright': shift((value, count) => `(${value} >> ${count})`),
  '>>> shiftrightunsigned': shift((value, count, bits) => `((${value} & ${2n ** BigInt(bits) - 1n}) >> ${count})`),
  bit_count: ['integral', 'boolean'].map((kind) => fn(kind, T.int, (x) => `bit_count(${as(x, T.bigint)})`)),
  'bit_get getbit': fn('integral, int', T.tinyint, (x, at) =>
    when(
      `${at} BETWEEN 0 AND ${(BITS[x.type.kind] as number) - 1}`,
      `(${x} >> ${at}) & 1`,
      unlessNull([x, at], failure('argument')),
    ),
  ),
  make_dt_interval: generic('int?, int?, int?, numeric?', (...parts) => {
    const sizes = [86_400e6, 3600e6, 60e6];
    const micros = parts.map((part, at) =>
      at < 3
        ? `${as(part, T.bigint)} * ${sizes[at]}`
        : as(`${cast(part, { kind: 'decimal', precision: 18, scale: 6 })} * CAST(1000000 AS DECIMAL(20,0))`, T.bigint),
    );
    return new Value(intervalOf('day', 'second'), micros.join(' + ') || '0');
  }),
  make_ym_interval: fn(
    'int?, int?',
    intervalOf('year', 'month'),
    (years, months) => `${years ?? 0} * 12 + ${months ?? 0}`,
  ),
};
