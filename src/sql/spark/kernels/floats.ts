import { exactFrom, tenTo } from './decimals';
import type { Exact } from './kernel';

/** Digits, and the power of ten of the first. */
type Digits = [digits: string, exponent: number];

const view = new DataView(new ArrayBuffer(8));

/** A positive number as `fraction * 2^power`, where the fraction has all the bits that its type holds there. */
function bitsOf(value: number, single: boolean): { fraction: bigint; power: number } {
  if (single) view.setFloat32(0, value);
  else view.setFloat64(0, value);
  const [bits, size, bias] = single ? [BigInt(view.getUint32(0)), 23n, 150] : [view.getBigUint64(0), 52n, 1075];
  const [exponent, fraction] = [Number(bits >> size), bits & ((1n << size) - 1n)];
  return exponent ? { fraction: fraction | (1n << size), power: exponent - bias } : { fraction, power: 1 - bias };
}

/** The exact value of a finite double. */
export function exactValue(value: number): Exact {
  const { fraction, power } = bitsOf(Math.abs(value), false);
  const signed = value < 0 ? -fraction : fraction;
  return power < 0
    ? { value: signed * 5n ** BigInt(-power), scale: -power }
    : { value: signed << BigInt(power), scale: 0 };
}

const digitsOf = (whole: bigint, shift: number): Digits => [
  String(whole).replace(/0+$/, ''),
  String(whole).length - 1 + shift,
];

/** Adds digits until the number is told apart from its neighbours, which may take one more than the fewest. */
function generateDigits(value: number, fraction: bigint, power: number): Digits {
  let exponent = Number(value.toExponential(30).split('e')[1]);
  const [twos, tens] = [1n << BigInt(Math.abs(power)), tenTo(Math.abs(exponent))];
  const up = (power > 0 ? twos : 1n) * (exponent < 0 ? tens : 1n);
  const unit = 4n * (power < 0 ? twos : 1n) * (exponent > 0 ? tens : 1n);
  let [rest, margin, whole] = [4n * fraction * up, ((fraction & (fraction - 1n)) === 0n ? 1n : 2n) * up, 0n];
  const scientific = exponent < -3 || exponent >= 7;
  for (let count = 1; ; count++, exponent--, rest *= 10n, margin *= 10n) {
    whole = whole * 10n + rest / unit;
    rest %= unit;
    const [low, high] = [rest < margin, rest + margin > unit || (rest + margin === unit && value >= 2 ** 84)];
    if (!(low || high) || (count === 1 && scientific)) continue;
    const roundsUp = high && (!low || 2n * rest > unit || (2n * rest === unit && whole % 2n === 1n));
    return digitsOf(roundsUp ? whole + 1n : whole, exponent);
  }
}

/** The digits that Java 17 prints for a positive number. Above 2^53, and for floats, they are not always the fewest. */
export function javaDigits(value: number, single = false): Digits {
  const { fraction, power } = bitsOf(value, single);
  if (Number.isInteger(value) && value < 2 ** 63) {
    const dropped = tenTo(power > 1 ? String(1n << BigInt(power - 2)).length - 1 : 0);
    return digitsOf(((BigInt(value) + dropped / 2n) / dropped) * dropped, 0);
  }
  if (single || value >= 2 ** 63 || value < 1e-300 || (fraction & (fraction - 1n)) === 0n)
    return generateDigits(value, fraction, power);
  const [digits, exponent] = value.toExponential().split('e');
  return [digits.replace('.', ''), Number(exponent)];
}

/** As Java's `Double.toString` or, if `single`, `Float.toString`. */
export function floatText(value: number, single = false): string {
  if (!Number.isFinite(value)) return String(value);
  if (value < 0 || Object.is(value, -0)) return `-${floatText(-value, single)}`;
  const [digits, exponent] = value === 0 ? ['0', 0] : javaDigits(value, single);
  if (exponent < -3 || exponent >= 7) return `${digits[0]}.${digits.slice(1) || 0}E${exponent}`;
  if (exponent < 0) return `0.${'0'.repeat(-exponent - 1)}${digits}`;
  return `${digits.slice(0, exponent + 1).padEnd(exponent + 1, '0')}.${digits.slice(exponent + 1) || 0}`;
}

/** A finite double as the decimal that Java prints, which is what Spark rounds. */
export const printedValue = (value: number): Exact => exactFrom(floatText(value)) as Exact;
