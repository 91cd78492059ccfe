import { literal } from '../../../duckdb/sql';
import { type Decimal, decimal, T } from '../model/types';
import { as, Value } from '../model/value';
import { kernel, typeArgument } from '../typing/call-kernel';
import { scaledDown } from '../typing/cast';

/** Where a result would have more than 38 digits, Spark gives up those after the point, but keeps six. */
function adjusted(whole: number, scale: number): Decimal {
  return whole + scale <= 38 ? decimal(whole + scale, scale) : decimal(38, Math.max(38 - whole, Math.min(scale, 6)));
}

/** The digits before and after the point that Spark gives a result. */
function digitsOf(operator: string, a: Decimal, b: Decimal): [whole: number, scale: number] {
  const [x, y, scale] = [a.precision - a.scale, b.precision - b.scale, Math.max(a.scale, b.scale)];
  if (operator === '+' || operator === '-') return [Math.max(x, y) + 1, scale];
  if (operator === '*') return [x + y + 1, a.scale + b.scale];
  if (operator === '/') return [x + b.scale, Math.max(6, a.scale + b.precision + 1)];
  return operator === 'div' ? [Math.max(1, x + b.scale), 0] : [Math.min(x, y), scale];
}

/** A decimal times 10^power, which is at least its scale, as a whole number. */
function wholeNumber(value: Value, power: number): string {
  const { precision, scale } = value.type as Decimal;
  const tenTo = (exponent: number) => `CAST('1${'0'.repeat(exponent)}' AS HUGEINT)`;
  const digits =
    scale === 0
      ? value
      : precision + scale <= 18
        ? as(`${as(value, decimal(18, scale))} * ${as(String(10 ** scale), decimal(18, 0))}`, T.bigint)
        : `replace(${as(value, T.string)}, '.', '')`;
  return `(CAST(${digits} AS HUGEINT) * ${tenTo(power - scale)})`;
}

/** An operation on two decimals, of which the second is not zero if it divides. In SQL where 38 digits are enough. */
export function decimalArithmetic(operator: string, left: Value, right: Value, orNull = false): Value {
  const [a, b] = [left.type, right.type] as Decimal[];
  const [whole, scale] = digitsOf(operator, a, b);
  const type = adjusted(whole, scale);
  if (
    operator === '/' &&
    a.precision - a.scale + b.scale + type.scale < 38 &&
    b.precision < 38 &&
    type.scale + b.scale >= a.scale
  ) {
    // One more digit than is kept is enough to round half up.
    const tenths = `${wholeNumber(left, type.scale + b.scale + 1)} // ${wholeNumber(right, b.scale)}`;
    return new Value(type, scaledDown(`(${tenths} + 5 * sign(${left}) * sign(${right})) // 10`, type.scale));
  }
  const width = Math.max(whole + scale, ...[a, b].map((type) => type.precision - type.scale + scale));
  if (['+', '-', '*', '%'].includes(operator) && (operator === '*' ? whole + scale : width) <= 38) {
    const held = (value: Value) =>
      as(value, operator === '*' ? decimal(whole + scale, (value.type as Decimal).scale) : decimal(width, scale));
    return new Value(type, `${held(left)} ${operator} ${held(right)}`);
  }
  return kernel(
    type,
    orNull ? 'decimal_arithmetic?' : 'decimal_arithmetic',
    left,
    right,
    literal(operator),
    typeArgument(type),
  );
}
