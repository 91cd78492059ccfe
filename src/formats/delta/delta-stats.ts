import type { Column } from '../../columns';
import { identifier } from '../../duckdb/sql';
import { parseType, type TypeTree } from '../../duckdb/type-tree';
import type { ColumnStatistics } from '../parquet/parquet-writer';
import { sparkCompatible } from '../spark-types';

// Spark's limits.
const MAX_COLUMNS = 32;
const MAX_CHARACTERS = 32;

const LAST_CHARACTER = '\u{10FFFF}';
/** Some readers take a decimal through a double. */
const MAX_DECIMAL_DIGITS = 15;

/** Delta keeps milliseconds, so a maximum is rounded up. */
function timestampBound(text: string, isMaximum: boolean, zoned: boolean): string | undefined {
  const [, day, time, fraction = ''] = /^(\d{4}-\d\d-\d\d) (\d\d:\d\d:\d\d)(?:\.(\d+))?(?:\+00)?$/.exec(text) ?? [];
  if (!day) return undefined;
  const millis = Number(fraction.padEnd(3, '0').slice(0, 3)) + (isMaximum && fraction.length > 3 ? 1 : 0);
  const iso = new Date(Date.parse(`${day}T${time}Z`) + millis).toISOString();
  return iso.startsWith('+') ? undefined : JSON.stringify(zoned ? iso : iso.slice(0, -1));
}

/** A long text is cut, and a maximum then padded so that it stays above. DuckDB has no bounds for some long texts. */
function textBound(text: string | undefined, isMaximum: boolean): string {
  if (text === undefined) return isMaximum ? LAST_CHARACTER.repeat(MAX_CHARACTERS) : '';
  const characters = [...text];
  if (!isMaximum) return characters.slice(0, MAX_CHARACTERS).join('');
  const cut = characters.findIndex((character, index) => index >= MAX_CHARACTERS && character !== LAST_CHARACTER);
  return cut < 0 ? text : characters.slice(0, cut).join('') + LAST_CHARACTER;
}

/** A bound as JSON text, or undefined where some reader could take it wrongly, and then skip rows. */
function bound(type: string, known: Map<string, string>, side: 'min' | 'max'): string | undefined {
  const text = known.get(side);
  if (type === 'VARCHAR') return JSON.stringify(textBound(text, side === 'max'));
  if (text === undefined || known.get('has_nan') === 'true') return undefined;
  if (type === 'BOOLEAN') return String(text === '1' || text === 'true');
  if (type === 'DATE') return /^\d{4}-\d\d-\d\d$/.test(text) ? JSON.stringify(text) : undefined;
  if (type.startsWith('TIMESTAMP')) return timestampBound(text, side === 'max', type !== 'TIMESTAMP');
  if (type === 'FLOAT' || type === 'DOUBLE') {
    const number = type === 'FLOAT' ? Math.fround(Number(text)) : Number(text);
    return Number.isFinite(number) ? String(number) : undefined;
  }
  if (!type.startsWith('DECIMAL')) return text;
  return text.replace(/\D/g, '').length <= MAX_DECIMAL_DIGITS ? text.replace(/^(-?)\./, '$10.') : undefined;
}

type Field = { name: string; type: TypeTree };

/** The `stats` of an `add` action. It is built as text, since 64-bit bounds do not survive a JavaScript number. */
export function deltaStats(columns: readonly Column[], rows: number, statistics: ColumnStatistics): string {
  const byPath = new Map(
    statistics.map(({ key, value }) => [key, new Map(value.map((entry) => [entry.key, entry.value]))]),
  );
  const indexed = columns.slice(0, MAX_COLUMNS).map(({ name, type }) => ({ name, type: parseType(type) }));

  /** An object nested like the fields, with what `leaf` gives for each that is neither a list nor a map. */
  function nest(
    fields: Field[],
    leaf: (type: string, known: Map<string, string>) => string | undefined,
    prefix = '',
  ): string {
    const members = fields.flatMap(({ name, type }) => {
      const path = prefix + identifier(name);
      let value: string | undefined;
      if (type.kind === 'struct') value = nest(type.fields, leaf, `${path}.`);
      if (type.kind === 'scalar') value = leaf(sparkCompatible(type.name) ?? '', byPath.get(path) ?? new Map());
      return value === undefined || value === '{}' ? [] : [`${JSON.stringify(name)}:${value}`];
    });
    return `{${members.join(',')}}`;
  }

  // Where a file has bounds, delta-rs's pyarrow reader takes a column without them to match no filter at all.
  let isComplete = true;
  const [min, max] = (['min', 'max'] as const).map((side) =>
    nest(indexed, (type, known) => {
      if (type === 'BLOB' || Number(known.get('null_count')) === rows) return undefined;
      const value = bound(type, known, side);
      isComplete &&= value !== undefined;
      return value;
    }),
  );
  const bounds = isComplete ? `"minValues":${min},"maxValues":${max},` : '';
  return `{"numRecords":${rows},${bounds}"nullCount":${nest(indexed, (_, known) => known.get('null_count'))}}`;
}
