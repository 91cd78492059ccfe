import { SpecError } from '../../errors';

const DAY_MS = 86_400_000;

export function checkTimeZone(timeZone: string): string {
  try {
    return new Intl.DateTimeFormat('en', { timeZone }).resolvedOptions().timeZone;
  } catch {
    throw new SpecError('invalid_option', `"${timeZone}" is no time zone. Give a name such as Europe/Oslo.`);
  }
}

function parseDay(day: string): number {
  const midnight = Date.parse(`${day}T00:00:00Z`);
  if (!Number.isNaN(midnight) && new Date(midnight).toISOString().slice(0, 10) === day) return midnight;
  throw new SpecError('invalid_option', `"${day}" is no day. Write it as YYYY-MM-DD, such as 2026-03-01.`);
}

/** The first second of a day in a time zone. It is searched for, as clocks that change may skip midnight. */
function startOf(utcMidnight: number, timeZone: string): number {
  const day = new Date(utcMidnight).toISOString().slice(0, 10);
  const format = new Intl.DateTimeFormat('sv-SE', { timeZone });
  let [before, within] = [(utcMidnight - DAY_MS) / 1000, (utcMidnight + DAY_MS) / 1000];
  while (within - before > 1) {
    const middle = Math.floor((before + within) / 2);
    if (format.format(middle * 1000) < day) before = middle;
    else within = middle;
  }
  return within * 1000;
}

/** A range that holds every whole second of the days `from` to `to`, whether or not its own ends count. */
export function spanOfDays(from: string, to: string, timeZone: string): { start: Date; end: Date } {
  const [first, last] = [parseDay(from), parseDay(to)];
  if (first > last) throw new SpecError('invalid_option', `--from ${from} is after --to ${to}.`);
  return { start: new Date(startOf(first, timeZone) - 500), end: new Date(startOf(last + DAY_MS, timeZone) - 500) };
}
