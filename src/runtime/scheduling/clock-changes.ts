const DAY_MS = 86_400_000;
/** The years that Temporal's calendars can name. */
const [FIRST, LAST] = [Date.UTC(2000, 0, 2), Date.UTC(2099, 11, 30)];
/** No zone changes its clocks and changes them back within this time. */
const STRIDE_MS = 14 * DAY_MS;

/** Gives what a zone's clocks show at a moment. A clock reading is written as the moment at which UTC shows the same. */
export function clockOf(timeZone: string): (moment: number) => number {
  const format = new Intl.DateTimeFormat('sv-SE', { timeZone, dateStyle: 'short', timeStyle: 'medium' });
  return (moment) => Date.parse(`${format.format(moment).replace(' ', 'T')}Z`);
}

/** Clock readings from `start` up to, but not including, `end`. */
export interface Gap {
  start: number;
  end: number;
}

/** The readings that a zone's clocks jump over when they go forward. */
export function gapsIn(timeZone: string): Gap[] {
  const clock = clockOf(timeZone);
  const offset = (moment: number) => clock(moment) - moment;
  const gaps: Gap[] = [];
  for (let from = FIRST, before = offset(from); from + STRIDE_MS < LAST; from += STRIDE_MS) {
    const after = offset(from + STRIDE_MS);
    if (after > before) {
      let [early, late] = [from / 1000, (from + STRIDE_MS) / 1000];
      while (late - early > 1) {
        const middle = Math.floor((early + late) / 2);
        if (offset(middle * 1000) === before) early = middle;
        else late = middle;
      }
      gaps.push({ start: late * 1000 + before, end: late * 1000 + after });
    }
    before = after;
  }
  return gaps;
}

/** The earlier moment at which the clocks showed the same, if they have just gone back. */
export function earlierTwin(moment: number, timeZone: string): number | undefined {
  const clock = clockOf(timeZone);
  const twin = moment - (clock(moment - DAY_MS) + DAY_MS - clock(moment));
  return twin < moment && clock(twin) === clock(moment) ? twin : undefined;
}
