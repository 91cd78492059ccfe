import { literal } from '../../../duckdb/sql';
import type { Rounding } from '../kernels/decimals';
import { refuse } from '../model/failures';
import { type Decimal, decimal, isFloating, T } from '../model/types';
import { as, literalOf, unlessNull, using, Value, when } from '../model/value';
import { kernel, typeArgument } from '../typing/call-kernel';
import { asDecimal, cast } from '../typing/cast';
import { type FunctionTable, fn, generic, type Signature, total } from '../typing/signature';

const NAN = "CAST('nan' AS DOUBLE)";

const real = (build: (x: Value) => string | Value) => total(fn('double', T.double, build));
/** DuckDB fails outside a function's domain, where Java gives NaN. */
const within = (test: (x: Value) => string, build: (x: Value) => string) =>
  real((x) => when(test(x), build(x), unlessNull([x], NAN)));
const finite = (build: (x: Value) => string) => within((x) => `isfinite(${x})`, build);
const logarithm = (x: Value) => when(`${x} > 0`, `ln(${x})`);

function roundedDecimal(x: Value, places: number, rounding: Rounding): Value {
  const { precision, scale } = x.type as Decimal;
  const [whole, kept] = [precision - scale + 1, Math.max(0, Math.min(scale, places))];
  const type = decimal(Math.min(38, places < 0 ? Math.max(whole, 1 - places) : whole + kept), kept);
  if (places >= scale) return new Value(type, String(x));
  if (rounding === 'half up' && places >= 0) return cast(x, type);
  return kernel(type, 'round_decimal', x, places, literal(rounding), typeArgument(type));
}

/** Spark rounds the digits that a double prints as. Only near a tie can that differ from rounding the double. */
function roundedDouble(x: Value, places: number, rounding: Rounding): Value {
  const general = kernel(T.double, 'round', x, places, literal(rounding));
  if (places < 0 || places > 15) return general;
  return using(new Value(T.double, `${x} * 1e${places}`), T.double, (y) =>
    when(`abs(${y}) < 1e11 AND abs(${y} - round(${y})) < 0.499e0`, `(round(${y}) + 0e0) / 1e${places}`, general),
  );
}

function placesOf(places: Value | undefined): number {
  const count = places ? literalOf(places, 'number', 'the number of places') : 0;
  return Math.abs(count) > 37 && (count < 0 || count > 400) ? refuse('the number of places is out of range') : count;
}

const round = (rounding: Rounding) =>
  generic('numeric, int?', (x, written) => {
    const places = placesOf(written);
    if (x.type.kind === 'decimal') return roundedDecimal(x, places, rounding);
    if (isFloating(x.type)) return cast(roundedDouble(cast(x, T.double), places, rounding), x.type);
    return places >= 0 ? x : cast(roundedDecimal(cast(x, asDecimal(x.type)), places, rounding), x.type);
  });

/** NaN is 0, as in Java. Any other double that is out of range fails. */
const toLong = (x: Value) => when(`isnan(${x})`, 0, `${x} = ${2n ** 63n}e0`, `${2n ** 63n - 1n}`, as(x, T.bigint));

function toWhole(name: 'ceil' | 'floor', rounding: Rounding): Signature[] {
  return [
    generic('numeric', (x) => {
      if (x.type.kind === 'decimal') {
        const { precision, scale } = x.type;
        return new Value(scale ? decimal(precision - scale + 1, 0) : x.type, `${name}(${x})`);
      }
      return isFloating(x.type) ? using(new Value(T.double, `${name}(${x})`), T.bigint, toLong) : cast(x, T.bigint);
    }),
    generic('numeric, int', (x, places) => {
      const exact = isFloating(x.type)
        ? x.type.kind === 'float'
          ? decimal(14, 7)
          : decimal(30, 15)
        : asDecimal(x.type);
      return roundedDecimal(cast(x, exact), placesOf(places), rounding);
    }),
    generic('string, int', (x, places) => roundedDecimal(cast(x, decimal(38, 18)), placesOf(places), rounding)),
  ];
}

function widthBucket(x: Value, low: Value, high: Value, count: Value): string {
  const valid = `${count} BETWEEN 1 AND ${2n ** 63n - 2n} AND NOT isnan(${x}) AND isfinite(${low}) AND isfinite(${high}) AND ${low} <> ${high}`;
  const [before, after] = [
    when(`${low} < ${high}`, `${x} < ${low}`, `${x} > ${low}`),
    when(`${low} < ${high}`, `${x} >= ${high}`, `${x} <= ${high}`),
  ];
  const inside = `CAST(trunc(${as(count, T.double)} * (${x} - ${low}) / (${high} - ${low})) AS BIGINT) + 1`;
  return when(valid, when(before, 0, after, `${count} + 1`, inside));
}

export const mathFunctions: FunctionTable = {
  e: fn('', T.double, () => `${Math.E}e0`),
  pi: fn('', T.double, () => 'pi()'),
  sqrt: within(
    (x) => `${x} >= 0`,
    (x) => `sqrt(${x})`,
  ),
  ...Object.fromEntries(
    ['cbrt', 'exp', 'atan', 'sinh', 'cosh', 'tanh'].map((name) => [name, real((x) => `${name}(${x})`)]),
  ),
  ...Object.fromEntries(['sin', 'cos', 'tan'].map((name) => [name, finite((x) => `${name}(${x})`)])),
  ...Object.fromEntries(
    ['asin', 'acos'].map((name) => [
      name,
      within(
        (x) => `abs(${x}) <= 1`,
        (x) => `${name}(${x})`,
      ),
    ]),
  ),
  cot: finite((x) => `1 / tan(${x})`),
  sec: finite((x) => `1 / cos(${x})`),
  csc: finite((x) => `1 / sin(${x})`),
  asinh: real((x) => `asinh(${x})`),
  acosh: real((x) => `acosh(${x})`),
  atanh: within(
    (x) => `abs(${x}) <= 1`,
    (x) => when(`${x} = -1`, "CAST('-inf' AS DOUBLE)", `atanh(${x})`),
  ),
  atan2: total(fn('double, double', T.double, (y, x) => `atan2(${y} + 0e0, ${x} + 0e0)`)),
  degrees: real((x) => `${x} * ${180 / Math.PI}e0`),
  radians: real((x) => `${x} * ${Math.PI / 180}e0`),
  ln: real(logarithm),
  log: [real(logarithm), total(fn('double, double', T.double, (base, x) => `${logarithm(x)} / ${logarithm(base)}`))],
  log2: real((x) => `${logarithm(x)} / ln(2e0)`),
  log10: real((x) => when(`${x} > 0`, `log10(${x})`)),
  // Adding 1 rounds, and the quotient makes up for that.
  log1p: real((x) => when(`${x} + 1 = 1 OR ${x} = 'inf'`, x, `${x} > -1`, `ln(${x} + 1) * (${x} / (${x} + 1 - 1))`)),
  expm1: real((x) => kernel(T.double, 'expm1', x)),
  hypot: total(fn('double, double', T.double, (x, y) => kernel(T.double, 'hypot', x, y))),
  'pow power': total(
    fn('double, double', T.double, (x, y) => when(`abs(${x}) = 1 AND NOT isfinite(${y})`, NAN, `pow(${x}, ${y})`)),
  ),
  'sign signum': ['double', 'interval'].map((kind) =>
    total(fn(kind, T.double, (x) => when(`${x} = 0 OR isnan(${as(x, T.double)})`, x, `sign(${x})`))),
  ),
  rint: real((x) => when(`abs(${x} - trunc(${x})) = 0.5e0`, `2 * round(${x} / 2)`, `round(${x})`)),
  round: round('half up'),
  bround: round('half even'),
  'ceil ceiling': toWhole('ceil', 'ceiling'),
  floor: toWhole('floor', 'floor'),
  factorial: fn('int', T.bigint, (n) => when(`${n} BETWEEN 0 AND 20`, `factorial(${n})`)),
  width_bucket: fn('double, double, double, bigint', T.bigint, widthBucket),
  bin: fn('bigint', T.string, (n) => `bin(${n})`),
  conv: fn('string, int, int', T.string, (...args) => kernel(T.string, 'conv', ...args)),
};
