import { failRow } from '../model/failures';
import { padded, remembered } from './kernel';

export const DAY_MICROS = 86_400_000_000n;
/** The calendar repeats after 400 years, which keeps far dates within the range of `Date`. */
const CYCLE_DAYS = 146_097;

export interface Moment {
  year: number;
  month: number;
  day: number;
  hour: number;
  minute: number;
  second: number;
  micro: number;
}

/** The day since 1970 of a date; undefined if there is no such date. */
export function dayOf(year: number, month: number, day: number): number | undefined {
  const cycles = Math.floor(year / 400) - 5;
  const date = new Date(Date.UTC(year - 400 * cycles, month - 1, day));
  const days = date.getTime() / 86_400_000 + cycles * CYCLE_DAYS;
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day && Math.abs(days) < 2 ** 31 ? days : undefined;
}

export function microsOf({ year, month, day, hour, minute, second, micro }: Moment): bigint | undefined {
  const days = dayOf(year, month, day);
  if (days === undefined || hour > 23 || minute > 59 || second > 59 || Math.abs(days) > 106_751_990) return undefined;
  return BigInt(days) * DAY_MICROS + BigInt(((hour * 60 + minute) * 60 + second) * 1e6 + micro);
}

export function momentOf(micros: bigint): Moment & { days: number } {
  const inDay = ((micros % DAY_MICROS) + DAY_MICROS) % DAY_MICROS;
  const [days, seconds] = [Number((micros - inDay) / DAY_MICROS), Math.floor(Number(inDay) / 1e6)];
  const cycles = Math.floor(days / CYCLE_DAYS);
  const date = new Date((days - cycles * CYCLE_DAYS) * 86_400_000);
  return {
    days,
    year: date.getUTCFullYear() + 400 * cycles,
    month: date.getUTCMonth() + 1,
    day: date.getUTCDate(),
    hour: Math.floor(seconds / 3600),
    minute: Math.floor(seconds / 60) % 60,
    second: seconds % 60,
    micro: Number(inDay) % 1e6,
  };
}

/** A year as Java prints it with at least `digits` digits. */
export const yearText = (year: number, digits: number): string =>
  (year < 0 ? '-' : digits > 3 && String(year).length > digits ? '+' : '') + padded(Math.abs(year), digits);

/** Seconds ahead of UTC at a time in seconds since 1970. */
type Zone = (seconds: number) => number;

/** Java's short names. Others of three letters are unknown to it, though `Intl` has some. */
const SHORT_NAMES = new Map([
  ...Object.entries({ EST: '-05:00', MST: '-07:00', HST: '-10:00', Z: 'UTC' }),
  ...'ACT AET AGT ART AST BET BST CAT CNT CST CTT EAT ECT IET IST JST MIT NET NST PLT PNT PRT PST SST VST CET EET MET WET PRC ROK UCT'
    .split(' ')
    .map((name) => [name, name] as const),
]);

function regionZone(timeZone: string): Zone | undefined {
  let format: Intl.DateTimeFormat;
  try {
    format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  } catch {
    return undefined;
  }
  const exact: Zone = (seconds) => {
    if (Math.abs(seconds) > 8e12) failRow('unsupported');
    const [, sign, hours = 0, minutes = 0, rest = 0] =
      /GMT(?:(.)(\d+):(\d+)(?::(\d+))?)?/.exec(format.format(seconds * 1000)) ?? [];
    return (sign === '+' ? 1 : -1) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(rest));
  };
  // Asking is slow, and no zone has changed its offset twice in a day.
  const midnights = new Map<number, number>();
  const atMidnight = (day: number) =>
    midnights.get(day) ?? (midnights.set(day, exact(day * 86_400)).get(day) as number);
  return (seconds) => {
    const day = Math.floor(seconds / 86_400);
    return atMidnight(day) === atMidnight(day + 1) ? atMidnight(day) : exact(seconds);
  };
}

/** The zone that Java means by a name or an offset. */
export const zoneNamed = remembered((written): Zone | undefined => {
  const name = SHORT_NAMES.get(written) ?? written;
  if (/^(UTC?|GMT)$/.test(name)) return () => 0;
  const offset = /^(?:UTC?|GMT)?([+-])(?:(\d\d?)(?::(\d\d?)(?::(\d\d))?)?|(\d\d)(\d\d)(\d\d)?)$/.exec(name);
  if (!offset) return SHORT_NAMES.has(written) || /^[A-Z]\w*[/a-z\d]/.test(name) ? regionZone(name) : undefined;
  const [hours, minutes, seconds] = [2, 3, 4].map((at) => Number(offset[at] ?? offset[at + 3] ?? 0));
  const size = hours * 3600 + minutes * 60 + seconds;
  return minutes > 59 || seconds > 59 || size > 18 * 3600 ? undefined : () => (offset[1] === '-' ? -size : size);
});

const secondsOf = (micros: bigint) => Number(micros / 1_000_000n) - Number(micros % 1_000_000n < 0);

export const toLocal = (micros: bigint, zone: Zone): bigint => micros + BigInt(zone(secondsOf(micros)) * 1e6);

/** A time on the clock as an instant. One that comes twice is the earlier, and one that is skipped moves on. */
export function fromLocal(micros: bigint, zone: Zone): bigint {
  const seconds = secondsOf(micros);
  const [before, after] = [zone(seconds - 86_400), zone(seconds + 86_400)];
  const offset = zone(seconds - before) !== before && zone(seconds - after) === after ? after : before;
  return micros - BigInt(offset * 1e6);
}
