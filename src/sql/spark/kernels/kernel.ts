import type { Type } from '../model/types';

/** A decimal: its digits as a whole number, and how many of them follow the point. */
export interface Exact {
  value: bigint;
  scale: number;
}

/**
 * A value as kernels see it. A date is its day since 1970, a timestamp its microseconds, a struct a list of its
 * fields' values, and a map a list of pairs.
 */
export type Cell = null | boolean | number | bigint | string | Buffer | Exact | Cell[];

/** A function of one row. A nested result is JSON, and a decimal is text. It throws a `RowFailure` where Spark fails. */
export type Kernel = (...cells: never[]) => null | boolean | number | bigint | string | Uint8Array;

const KEPT = 256;

/** `make`, remembering its latest results. For patterns and types, which are the same for most rows. */
export function remembered<Result>(make: (key: string) => Result): (key: string) => Result {
  const known = new Map<string, Result>();
  return (key) => {
    if (!known.has(key)) {
      if (known.size >= KEPT) known.clear();
      known.set(key, make(key));
    }
    return known.get(key) as Result;
  };
}

/** The type that `typeArgument` wrote. */
export const typeFrom = remembered((json) => JSON.parse(json) as Type);

export const padded = (value: number | bigint, digits: number): string => String(value).padStart(digits, '0');

/** Without the spaces and control characters at its ends, as Spark reads a text for a cast. */
export function trimmed(text: string, alsoDelete = true): string {
  const blank = (at: number) => text.charCodeAt(at) <= 32 || (alsoDelete && text.charCodeAt(at) === 127);
  let [start, end] = [0, text.length];
  while (start < end && blank(start)) start++;
  while (end > start && blank(end - 1)) end--;
  return text.slice(start, end);
}
