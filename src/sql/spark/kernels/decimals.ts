import { failRow } from '../model/failures';
import type { Decimal } from '../model/types';
import { type Exact, typeFrom } from './kernel';

export type Rounding = 'half up' | 'half even' | 'floor' | 'ceiling';

export const tenTo = (power: number): bigint => 10n ** BigInt(power);
export const magnitude = (value: bigint): bigint => (value < 0n ? -value : value);

function quotient(dividend: bigint, divisor: bigint, rounding: Rounding): bigint {
  const [whole, rest] = [dividend / divisor, dividend % divisor];
  if (rest === 0n) return whole;
  const away = rest < 0n === divisor < 0n ? 1n : -1n;
  if (rounding === 'floor' || rounding === 'ceiling')
    return away > 0n === (rounding === 'ceiling') ? whole + away : whole;
  const excess = 2n * magnitude(rest) - magnitude(divisor);
  return excess > 0n || (excess === 0n && (rounding === 'half up' || whole % 2n !== 0n)) ? whole + away : whole;
}

export function rescaled({ value, scale }: Exact, to: number, rounding: Rounding = 'half up'): Exact {
  return { value: to >= scale ? value * tenTo(to - scale) : quotient(value, tenTo(scale - to), rounding), scale: to };
}

/** The number in a text such as `-1.5E3`, if it is one. */
export function exactFrom(text: string): Exact | undefined {
  const [, sign, whole, fraction = '', exponent = 0] =
    /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i.exec(text) ?? [];
  if (whole === undefined || Math.abs(Number(exponent)) > 9999) return undefined;
  return { value: BigInt(`${sign}0${whole}${fraction}`), scale: fraction.length - Number(exponent) };
}

/** Without an exponent. */
export function plainText(number: Exact): string {
  const { value, scale } = number.scale < 0 ? rescaled(number, 0) : number;
  const digits = String(magnitude(value)).padStart(scale + 1, '0');
  return `${value < 0n ? '-' : ''}${scale ? `${digits.slice(0, -scale)}.${digits.slice(-scale)}` : digits}`;
}

/** As Java's `BigDecimal.toString`, which gives a very small number an exponent. */
export function bigDecimalText(number: Exact): string {
  const digits = String(magnitude(number.value));
  const exponent = digits.length - 1 - number.scale;
  return exponent >= -6
    ? plainText(number)
    : `${plainText({ value: number.value, scale: digits.length - 1 })}E${exponent}`;
}

/** The number rounded to a decimal type, as text. It fails if it does not fit. */
export function fitDecimal(number: Exact, { precision, scale }: Decimal): string {
  const rounded = rescaled(number, scale);
  return magnitude(rounded.value) < tenTo(precision) ? plainText(rounded) : failRow('overflow');
}

function calculate(operator: string, a: Exact, b: Exact, wanted: number): Exact {
  if (operator === '*') return { value: a.value * b.value, scale: a.scale + b.scale };
  const scale = Math.max(a.scale, b.scale);
  const [x, y] = [rescaled(a, scale).value, rescaled(b, scale).value];
  if (operator === '+' || operator === '-') return { value: operator === '+' ? x + y : x - y, scale };
  if (y === 0n) failRow('zero');
  if (operator === '/') return { value: quotient(x * tenTo(wanted), y, 'half up'), scale: wanted };
  if (operator === 'div') return { value: x / y, scale: 0 };
  return { value: operator === 'pmod' && x % y < 0n ? ((x % y) + y) % y : x % y, scale };
}

export const decimalKernels = {
  decimal_arithmetic(a: Exact, b: Exact, operator: string, result: string) {
    const type = typeFrom(result) as Decimal;
    return fitDecimal(calculate(operator, a, b, type.scale), type);
  },
  round_decimal: (number: Exact, scale: number, rounding: Rounding, result: string) =>
    fitDecimal(rescaled(number, scale, rounding), typeFrom(result) as Decimal),
};
