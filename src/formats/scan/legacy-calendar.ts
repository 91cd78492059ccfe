import { identifier, literal } from '../../duckdb/sql';
import { parseType, type TypeTree } from '../../duckdb/type-tree';

// Spark 2, and later versions in the LEGACY rebase mode, count days before 1582-10-15 in the Julian calendar, and
// take a time zone before 1900 to be at today's standard offset. Reading gives back the date and the time as written.

export interface Calendar {
  /** Whether dates and annotated timestamps are in the legacy calendar, and whether INT96 timestamps are. */
  dates: boolean;
  int96: boolean;
  /** The writer's, or UTC if the file does not say. */
  zone: string;
}

/** From the `org.apache.spark.` keys of a footer. */
export function calendarOf(keys: Record<string, string | undefined>): Calendar | undefined {
  const key = (name: string) => keys[`org.apache.spark.${name}`];
  const version = Number.parseFloat(key('version') ?? '');
  const dates = version < 3 || key('legacyDateTime') !== undefined;
  const int96 = version < 3.1 || key('legacyINT96') !== undefined;
  return dates || int96 ? { dates, int96, zone: key('timeZone') ?? 'UTC' } : undefined;
}

/** Days to add to a date that counts Julian days, so that it has the same year, month and day. */
function julianShift(day: string): string {
  // The calendars part by a day at three century years of four. Years start on 1 March here, as leap days end them.
  const century = `floor((${day} - DATE '0001-01-01' + 308) / 36525)::INTEGER`;
  return `CASE WHEN ${day} < DATE '1582-10-15' THEN 2 - ${century} + floor(${century} / 4)::INTEGER ELSE 0 END`;
}

/** A zone's offset from UTC outside summer time, in seconds; undefined for a name that is not known. */
function standardOffset(timeZone: string): number | undefined {
  try {
    const format = new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' });
    const offsets = [0, 6].map((month) => {
      const [, sign, hours = 0, minutes = 0] =
        /GMT([-+])(\d\d):(\d\d)/.exec(format.format(Date.UTC(2025, month))) ?? [];
      return (sign === '-' ? -60 : 60) * (60 * Number(hours) + Number(minutes));
    });
    return Math.min(...offsets);
  } catch {
    return undefined;
  }
}

function modernTime(sql: string, type: string, zone: string): string {
  const offset = standardOffset(zone);
  const local = `(CAST(${sql} AS TIMESTAMP) + to_seconds(${offset ?? 0}))`;
  const written = `${local} + to_days(${julianShift(`CAST(${local} AS DATE)`)})`;
  const instant = offset === undefined ? written : `timezone(${literal(zone)}, ${written})`;
  return `CASE WHEN ${sql} < '1900-01-01' THEN CAST(${instant} AS ${type}) ELSE ${sql} END`;
}

/** SQL for a column's values as Spark reads them. */
export function inModernCalendar(
  sql: string,
  column: { storedType: string; int96: boolean[] },
  calendar: Calendar | undefined,
): string {
  if (!calendar || !/DATE|TIMESTAMP/.test(column.storedType)) return sql;
  const { dates, int96, zone } = calendar;
  let [leaf, lambdas] = [0, 0];
  function eachItem(list: string, item: TypeTree): string {
    const name = `old${lambdas++}`;
    return `list_transform(${list}, lambda ${name}: ${rebase(name, item)})`;
  }
  function rebase(value: string, type: TypeTree): string {
    if (type.kind === 'list') return eachItem(value, type.element);
    if (type.kind === 'map') {
      const fields = [
        { name: 'key', type: type.key },
        { name: 'value', type: type.value },
      ];
      return `map_from_entries(${eachItem(`map_entries(${value})`, { kind: 'struct', fields })})`;
    }
    if (type.kind === 'struct') {
      const fields = type.fields.map(
        ({ name, type }) => `${identifier(name)} := ${rebase(`(${value}).${identifier(name)}`, type)}`,
      );
      return `CASE WHEN ${value} IS NOT NULL THEN struct_pack(${fields.join(', ')}) END`;
    }
    // A timestamp with no zone came after the legacy calendar, and is never written in it.
    const isLegacyTime = column.int96[leaf++] ? int96 : dates && type.name === 'TIMESTAMP WITH TIME ZONE';
    if (isLegacyTime) return modernTime(value, type.name, zone);
    return dates && type.name === 'DATE' ? `(${value} + ${julianShift(value)})` : value;
  }
  return `(${rebase(sql, parseType(column.storedType))})`;
}
