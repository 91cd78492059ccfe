import { parseType, typeSql } from '../../duckdb/type-tree';

// Texts that DuckDB's JSON reader takes for exactly these values.

export function decimalText(unscaled: bigint, scale: number): string {
  const value = unscaled * 10n ** BigInt(Math.max(0, -scale));
  const digits = (value < 0n ? -value : value).toString().padStart(scale + 1, '0');
  return (value < 0n ? '-' : '') + (scale > 0 ? `${digits.slice(0, -scale)}.${digits.slice(-scale)}` : digits);
}

/** `unit` is 0 for seconds, 1 for milliseconds, and so on. */
export function timeText(count: bigint, unit: number): string {
  const perSecond = 1000n ** BigInt(unit);
  const fraction = ((count % perSecond) + perSecond) % perSecond;
  const seconds = new Date(Number((count - fraction) / perSecond) * 1000).toISOString().replace(/^\+|\.000Z$/g, '');
  return unit ? `${seconds}.${fraction.toString().padStart(3 * unit, '0')}` : seconds;
}

export const floatText = (value: number): string => (Object.is(value, -0) ? '-0.0' : value.toExponential());

export const bytesText = (bytes: Uint8Array): string => Buffer.from(bytes).toString('hex').replace(/../g, '\\\\x$&');

/** Bytes are escaped in the JSON, which only a cast from text undoes. */
export const withBytesAsText = (type: string): string =>
  typeSql(parseType(type), (scalar) => (scalar === 'BLOB' ? 'VARCHAR' : scalar));
