// Temporal matches a calendar against the clock, so it passes over 02:00 on the day that has none. For each such day
// Atlas adds a stand-in time to the schedule itself, which Temporal then honours in backfills and in its web UI too.
import { randomUUID } from 'node:crypto';
import type { Client, ScheduleDescription } from '@temporalio/client';
import { earlierTwin, type Gap, gapsIn } from './clock-changes';

type RawSpec = NonNullable<NonNullable<ScheduleDescription['raw']['schedule']>['spec']>;
export type Calendar = NonNullable<RawSpec['structuredCalendar']>[number];
type Ranges = Calendar['hour'];

export const STAND_IN = 'Atlas: stands in for a time that the clocks skip';
const [MINUTE_MS, DAY_MS] = [60_000, 86_400_000];

/** In a range, a missing end is its start and a missing step is 1. */
const holds = (ranges: Ranges, value: number): boolean =>
  (ranges ?? []).some((range) => {
    const start = range.start ?? 0;
    return value >= start && value <= Math.max(start, range.end ?? 0) && (value - start) % (range.step || 1) === 0;
  });

function matchesMinute({ year, month, dayOfMonth, dayOfWeek, hour, minute }: Calendar, reading: number): boolean {
  const at = new Date(reading);
  return (
    (!year?.length || holds(year, at.getUTCFullYear())) &&
    holds(month, at.getUTCMonth() + 1) &&
    holds(dayOfMonth, at.getUTCDate()) &&
    (holds(dayOfWeek, at.getUTCDay()) || holds(dayOfWeek, at.getUTCDay() + 7)) &&
    holds(hour, at.getUTCHours()) &&
    holds(minute, at.getUTCMinutes())
  );
}

/** The first skipped run of a gap, moved by the gap's length: later, or earlier where later would be the next day. */
function standInFor({ start, end }: Gap, calendars: Calendar[]): number | undefined {
  const due = (reading: number) => calendars.some((calendar) => matchesMinute(calendar, reading));
  for (let reading = start; reading < end; reading += MINUTE_MS) {
    if (!due(reading)) continue;
    const sameDay = (other: number) => Math.floor(other / DAY_MS) === Math.floor(reading / DAY_MS);
    const moved = [reading + (end - start), reading - (end - start)].find(sameDay);
    return moved === undefined || due(moved) ? undefined : moved;
  }
  return undefined;
}

/** The calendars that make up for the runs of `calendars` that a zone's clocks skip. Years share an entry. */
export function standIns(calendars: Calendar[], timeZone: string): Calendar[] {
  const found = new Map<string, Calendar & { year: { start: number }[] }>();
  for (const reading of gapsIn(timeZone).flatMap((gap) => standInFor(gap, calendars) ?? [])) {
    const at = new Date(reading);
    const key = at.toISOString().slice(5);
    const entry = found.get(key) ?? {
      comment: STAND_IN,
      year: [],
      month: [{ start: at.getUTCMonth() + 1 }],
      dayOfMonth: [{ start: at.getUTCDate() }],
      dayOfWeek: [{ start: 0, end: 6 }],
      hour: [{ start: at.getUTCHours() }],
      minute: [{ start: at.getUTCMinutes() }],
      second: [{ start: 0 }],
    };
    entry.year.push({ start: at.getUTCFullYear() });
    found.set(key, entry);
  }
  return [...found.values()];
}

const timesOf = (calendars: Calendar[]) =>
  calendars
    .map(({ year, month, dayOfMonth, hour, minute }) =>
      [year, month, dayOfMonth, hour, minute].map((ranges) => ranges?.map(({ start }) => start ?? 0)).join(' '),
    )
    .join('\n');

/**
 * Brings a schedule's stand-in times up to date. They may be missing, as in a schedule of the first release, or stale,
 * as after a country has changed its rules. A change that someone else makes meanwhile wins.
 */
export async function renewStandIns(client: Client, scheduleId: string): Promise<void> {
  const { namespace, identity } = client.options;
  const { schedule, conflictToken } = await client.workflowService.describeSchedule({ namespace, scheduleId });
  const { structuredCalendar, timezoneName } = schedule?.spec ?? {};
  if (!structuredCalendar || !timezoneName || timezoneName === 'UTC') return;
  const own = structuredCalendar.filter(({ comment }) => comment !== STAND_IN);
  const wanted = standIns(own, timezoneName);
  if (timesOf(wanted) === timesOf(structuredCalendar.filter(({ comment }) => comment === STAND_IN))) return;
  await client.workflowService.updateSchedule({
    namespace,
    identity,
    scheduleId,
    conflictToken,
    requestId: randomUUID(),
    schedule: { ...schedule, spec: { ...schedule?.spec, structuredCalendar: [...own, ...wanted] } },
  });
}

/**
 * Whether a schedule has fired at this reading of the clock already, before the clocks went back. Temporal fires once
 * then in some zones and twice in others, so it is asked. A schedule for every hour keeps both.
 */
export async function firedBefore(client: Client, scheduleId: string, moment: number, timeZone: string) {
  const twin = earlierTwin(moment, timeZone);
  if (twin === undefined) return false;
  const { namespace } = client.options;
  const { schedule } = await client.workflowService.describeSchedule({ namespace, scheduleId });
  const calendars = schedule?.spec?.structuredCalendar ?? [];
  const hourly = ({ hour }: Calendar) => Array.from({ length: 24 }, (_, each) => holds(hour, each)).every(Boolean);
  if (calendars.length === 0 || calendars.some(hourly)) return false;
  type Time = Parameters<Client['workflowService']['listScheduleMatchingTimes']>[0]['startTime'];
  const [startTime, endTime] = [moment - DAY_MS, moment].map((time) => ({ seconds: time / 1000 }) as unknown as Time);
  const times = await client.workflowService.listScheduleMatchingTimes({ namespace, scheduleId, startTime, endTime });
  return times.startTime.some(({ seconds }) => Number(seconds) * 1000 === twin);
}
