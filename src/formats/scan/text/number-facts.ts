/** What is known of all the numbers in a column. */
export interface NumberFacts {
  flags: number;
  /** The most digits before the point, and after it. */
  digits: number;
  scale: number;
}

/** Has a point or an exponent. */
export const FRACTION = 1;
/** Has an exponent, or is NaN or infinite. */
export const FLOATING = 2;
/** An integer beyond 64 bits. */
const HUGE = 4;
/** Has more digits than a double keeps. */
export const PRECISE = 8;
/** Has a digit other than 0 after its point. */
const UNEVEN = 16;
/** What a double may have. */
export const ANY_DOUBLE = FRACTION | FLOATING | UNEVEN;

export const isDigit = (byte: number): boolean => byte >= 48 && byte <= 57;

function exceeds(bytes: Uint8Array, first: number, end: number, bound: string): boolean {
  if (end - first !== bound.length) return end - first > bound.length;
  let index = 0;
  while (index < bound.length && bytes[first + index] === bound.charCodeAt(index)) index++;
  return index < bound.length && bytes[first + index] > bound.charCodeAt(index);
}

/** The flags of a number with no exponent, whose digits lie from `first` to `point` and on to `end`. */
export function numberFlags(bytes: Uint8Array, first: number, point: number, end: number): number {
  let last = end - 1;
  while (last > point && bytes[last] === 48) last--;
  const fraction = last > point ? FRACTION | UNEVEN : FRACTION;
  if (end - first < 16) return point < end ? fraction : 0;
  if (point === end) {
    const largest = bytes[first - 1] === 45 ? '9223372036854775808' : '9223372036854775807';
    if (exceeds(bytes, first, end, largest)) return HUGE | PRECISE;
    return exceeds(bytes, first, end, '9007199254740992') ? PRECISE : 0;
  }
  let [from, to] = [first, end];
  while (from < to && bytes[from] <= 48) from++;
  while (from < to && bytes[to - 1] <= 48) to--;
  // A double is printed with up to 17 digits.
  return to - from - Number(from < point && point < to) > 17 ? fraction | PRECISE : fraction;
}

export function mergeNumbers(into: NumberFacts, other: NumberFacts): void {
  into.flags |= other.flags;
  into.digits = Math.max(into.digits, other.digits);
  into.scale = Math.max(into.scale, other.scale);
}

/** The first of a 64-bit integer, a double, a decimal and text that loses no digit. */
export function numberType({ flags, digits, scale }: NumberFacts): string {
  if (!(flags & (FRACTION | HUGE))) return 'BIGINT';
  if (!(flags & PRECISE) || flags & FLOATING) return 'DOUBLE';
  if (digits + scale <= 38) return `DECIMAL(38,${scale})`;
  return flags & HUGE ? 'VARCHAR' : 'DOUBLE';
}

/** The digits that a type holds, whatever they are. */
const SAFE_DIGITS: Record<string, number> = { TINYINT: 2, SMALLINT: 4, INTEGER: 9, BIGINT: 15, FLOAT: 6 };

/** Whether a type holds each of these numbers with no digit lost. `3.0` is a whole number. */
export function numbersFit(numbers: NumberFacts, type: string): boolean {
  const { flags, digits, scale } = numbers;
  if (type === numberType(numbers)) return true;
  if (type === 'DOUBLE') return !(flags & PRECISE);
  if (flags & FLOATING) return false;
  const places = flags & UNEVEN ? scale : 0;
  const decimal = /^DECIMAL\((\d+),(\d+)\)$/.exec(type)?.slice(1).map(Number);
  if (decimal) return digits <= decimal[0] - decimal[1] && places <= decimal[1];
  return digits + places <= SAFE_DIGITS[type] && (!places || type === 'FLOAT');
}
