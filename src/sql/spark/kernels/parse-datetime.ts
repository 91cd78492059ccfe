import { dayOf, fromLocal, microsOf, zoneNamed } from './calendar';
import { trimmed } from './kernel';

const DATE = /^([+-]?\d{4,7})(?:-(\d\d?)(?:-(\d\d?)(?:[ T].*)?)?)?$/s;
const TIMESTAMP =
  /^([+-]?\d{4,6})(?:-(\d\d?)(?:-(\d\d?)(?:[ T](\d\d?)(?::(\d\d?)(?::(\d\d?)(?:\.(\d*))?(\D.*)?)?)?)?)?)?$/s;

/** The day that Spark's cast reads in a text, if any. */
export function parseDate(text: string): number | undefined {
  const [, year, month = 1, day = 1] = DATE.exec(trimmed(text)) ?? [];
  return year === undefined ? undefined : dayOf(Number(year), Number(month), Number(day));
}

export const writtenZone = (text: string): string | undefined => TIMESTAMP.exec(trimmed(text))?.[8]?.trim();

/** The microseconds that Spark's cast reads in a text, if any. With `local`, a zone in it is not applied. */
export function parseTimestamp(text: string, local = false): bigint | undefined {
  const found = TIMESTAMP.exec(trimmed(text));
  if (!found) return undefined;
  const [year, month, day, hour, minute, second] = found.slice(1, 7).map((part, at) => Number(part ?? at < 3));
  const micro = Number((found[7] ?? '').slice(0, 6).padEnd(6, '0'));
  const micros = microsOf({ year, month, day, hour, minute, second, micro });
  if (micros === undefined || found[8] === undefined) return micros;
  const zone = zoneNamed(found[8].trim());
  return zone && (local ? micros : fromLocal(micros, zone));
}
