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
const PRECISE = 8;

export const isDigit = (byte: number): boolean => byte >= 48 && byte <= 57;

function exceeds(bytes: Uint8Array, first: number, end: number, bound: string): boolean {
  if (end - first !== bound.length) return end - first > bound.length;
  let index = 0;
  while (index < bound.length && bytes[first + index] === bound.charCodeAt(index)) index++;
  return index < bound.length && bytes[first + index] > bound.charCodeAt(index);
}

/** The flags of a number with no exponent, whose digits lie from `first` to `point` and on to `end`. */
export function numberFlags(bytes: Uint8Array, first: number, point: number, end: number): number {
  if (end - first < 16) return point < end ? FRACTION : 0;
  if (point === end) {
    const largest = bytes[first - 1] === 45 ? '9223372036854775808' : '9223372036854775807';
    if (exceeds(bytes, first, end, largest)) return HUGE | PRECISE;
    return exceeds(bytes, first, end, '9007199254740992') ? PRECISE : 0;
  }
  let [from, to] = [first, end];
  while (from < to && bytes[from] <= 48) from++;
  while (from < to && bytes[to - 1] <= 48) to--;
  // A double is printed with up to 17 digits.
  return to - from - Number(from < point && point < to) > 17 ? FRACTION | PRECISE : FRACTION;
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
