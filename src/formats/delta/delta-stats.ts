import type { Column } from '../../columns';
import { identifier } from '../../duckdb/sql';
import { parseType } from '../../duckdb/type-tree';
import { sparkCompatible } from '../spark-types';

type Entries<Value> = { key: string; value: Value }[];

/** What DuckDB's `RETURN_STATS` says of each column of a Parquet file, under the column's quoted name. */
export type ColumnStatistics = Entries<Entries<string>>;

// Spark's limits.
const MAX_COLUMNS = 32;
const MAX_CHARACTERS = 32;

/** Delta keeps milliseconds, so a maximum is rounded up. */
function timestampBound(text: string, isMaximum: boolean, zoned: boolean): string | undefined {
  const [, day, time, fraction = ''] = /^(\d{4}-\d\d-\d\d) (\d\d:\d\d:\d\d)(?:\.(\d+))?(?:\+00)?$/.exec(text) ?? [];
  if (!day) return undefined;
  const millis = Number(fraction.padEnd(3, '0').slice(0, 3)) + (isMaximum && fraction.length > 3 ? 1 : 0);
  const iso = new Date(Date.parse(`${day}T${time}Z`) + millis).toISOString();
  return iso.startsWith('+') ? undefined : JSON.stringify(zoned ? iso : iso.slice(0, -1));
}

/** A bound as JSON text, or undefined where some reader could take it wrongly, and then skip rows. */
function bound(type: string, text: string | undefined, isMaximum: boolean): string | undefined {
  if (text === undefined) return undefined;
  if (/^(TINYINT|SMALLINT|INTEGER|BIGINT)$/.test(type)) return text;
  if (type === 'VARCHAR') return text.length <= MAX_CHARACTERS ? JSON.stringify(text) : undefined;
  if (type === 'DATE') return /^\d{4}-\d\d-\d\d$/.test(text) ? JSON.stringify(text) : undefined;
  if (type.startsWith('TIMESTAMP')) return timestampBound(text, isMaximum, type !== 'TIMESTAMP');
  const number = type === 'FLOAT' ? Math.fround(Number(text)) : Number(text);
  if (type === 'FLOAT' || type === 'DOUBLE') return Number.isFinite(number) ? String(number) : undefined;
  // Readers parse a decimal through a double, which holds 15 digits.
  return Number(/^DECIMAL\((\d+)/.exec(type)?.[1]) <= 15 ? text.replace(/^(-?)\./, '$10.') : undefined;
}

/** The `stats` of an `add` action. It is built as text, since 64-bit bounds do not survive a JavaScript number. */
export function deltaStats(columns: readonly Column[], rows: number, statistics: ColumnStatistics): string {
  const members = { minValues: [] as string[], maxValues: [] as string[], nullCount: [] as string[] };
  for (const column of columns.slice(0, MAX_COLUMNS)) {
    const entries = statistics.find(({ key }) => key === identifier(column.name))?.value;
    if (!entries || parseType(column.type).kind !== 'scalar') continue;
    const known = new Map(entries.map(({ key, value }) => [key, value]));
    const name = JSON.stringify(column.name);
    if (known.has('null_count')) members.nullCount.push(`${name}:${known.get('null_count')}`);
    const type = sparkCompatible(column.type) ?? '';
    const [min, max] = [bound(type, known.get('min'), false), bound(type, known.get('max'), true)];
    if (min === undefined || max === undefined || known.get('has_nan') === 'true') continue;
    members.minValues.push(`${name}:${min}`);
    members.maxValues.push(`${name}:${max}`);
  }
  const objects = Object.entries(members).map(([key, list]) => `"${key}":{${list.join(',')}}`);
  return `{"numRecords":${rows},${objects.join(',')}}`;
}
