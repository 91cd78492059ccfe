import { join } from 'node:path';
import { earlierTwin, gapsIn } from '../../src/runtime/scheduling/clock-changes';
import { missingMarker } from '../../src/runtime/scheduling/input-marker';
import { standIns } from '../../src/runtime/scheduling/stand-in-times';
import { tempFolder } from '../support/folders';

const all = (start, end) => [{ start, end }];
const daily = (hours, minute = 0) => ({
  month: all(1, 12),
  dayOfMonth: all(1, 31),
  dayOfWeek: all(0, 6),
  hour: hours.map((start) => ({ start })),
  minute: [{ start: minute }],
});

const standInsOf2026 = (calendar, zone) =>
  standIns([calendar], zone)
    .filter(({ year }) => year.some(({ start }) => start === 2026))
    .map(({ month, dayOfMonth, hour, minute }) => [month, dayOfMonth, hour, minute].map(([{ start }]) => start));

test.each([
  ['Europe/Oslo', daily([2]), [[3, 29, 3, 0]]],
  ['Europe/Oslo', daily([2, 14], 30), [[3, 29, 3, 30]]],
  ['Europe/Oslo', daily([2, 3]), []],
  ['Europe/Oslo', daily([3]), []],
  ['Europe/Oslo', { ...daily([2]), dayOfWeek: all(1, 5) }, []],
  ['Europe/Oslo', { ...daily([2]), dayOfWeek: [{ start: 7 }] }, [[3, 29, 3, 0]]],
  ['America/Santiago', daily([0]), [[9, 6, 1, 0]]],
  ['Australia/Lord_Howe', daily([2], 10), [[10, 4, 2, 40]]],
  // The skipped hour is the last of its day.
  ['America/Nuuk', daily([23], 30), [[3, 28, 22, 30]]],
  ['Asia/Tokyo', daily([2]), []],
])('stand-in times in %s, case %#', (zone, calendar, expected) => {
  expect(standInsOf2026(calendar, zone)).toEqual(expected);
});

test('every year has its gap, and years share their entries', () => {
  expect(gapsIn('Europe/Oslo')).toHaveLength(100);
  expect(standIns([daily([2])], 'Europe/Oslo')).toHaveLength(7);
});

test.each([
  ['2026-11-01T06:30:00Z', '2026-11-01T05:30:00Z'],
  ['2026-11-01T05:30:00Z', undefined],
  ['2026-11-01T07:00:00Z', undefined],
  ['2026-03-08T07:30:00Z', undefined],
])('what New York showed at %s, it had shown at %s', (moment, twin) => {
  expect(earlierTwin(Date.parse(moment), 'America/New_York')).toBe(twin && Date.parse(twin));
});

describe("an input's marker", () => {
  const root = tempFolder({
    'd=1/_SUCCESS': '',
    'd=1/a.csv': '',
    'd=2/a.csv': '',
    '[x]/_SUCCESS': '',
    'd=1/1.done': '',
  });

  test.each([
    [['d={date}'], '_SUCCESS', undefined],
    [['d={date}/a.csv'], '_SUCCESS', undefined],
    [['d={date}/*/*.csv'], '_SUCCESS', undefined],
    [['[x]'], '_SUCCESS', undefined],
    [['d={date}'], '{date}.done', undefined],
    [['d=1', 'd=2/*.csv'], '_SUCCESS', 'd=2/_SUCCESS'],
    [['d=3'], '_SUCCESS', 'd=3/_SUCCESS'],
  ])('%j with %s lacks %s', async (paths, wait_for, missing) => {
    const spec = { input: { path: paths.map((path) => join(root, path)), wait_for } };
    expect(await missingMarker({ spec, date: '1' })).toBe(missing && join(root, missing));
  });
});
