// A table can ask that checkpoints also hold each file's statistics and partition values as typed columns.

import { identifier } from '../../duckdb/sql';
import { fromSparkType, type SparkField } from '../spark-types';
import { isMapped, physicalName } from './column-mapping';
import type { AddFile } from './delta-actions';
import type { Snapshot } from './delta-snapshot';

/** The members that the type of an `add` action gets, as SQL. */
export function parsedMembers(snapshot: Snapshot): string {
  const { schema, metaData } = snapshot;
  function structOf(fields: SparkField[], leaf: (type: SparkField['type']) => string | undefined): string | undefined {
    const members = fields.flatMap((field) => {
      const { type } = field;
      const sql = typeof type !== 'string' && type.type === 'struct' ? structOf(type.fields, leaf) : leaf(type);
      return sql ? `${identifier(isMapped(snapshot) ? physicalName(field) : field.name)} ${sql}` : [];
    });
    return members.length > 0 ? `STRUCT(${members.join(', ')})` : undefined;
  }
  const listed = (members: Record<string, string | undefined>) =>
    Object.entries(members).flatMap(([name, type]) => (type ? `${name} ${type}` : []));
  const keys = metaData.partitionColumns.flatMap((key) => schema.fields.filter(({ name }) => name === key));
  const stored = schema.fields.filter((field) => !keys.includes(field));
  const bounds = structOf(stored, (type) =>
    typeof type === 'string' && type !== 'binary' ? fromSparkType(type) : undefined,
  );
  const counts = structOf(stored, () => 'BIGINT');
  const stats = listed({
    numRecords: 'BIGINT',
    minValues: bounds,
    maxValues: bounds,
    nullCount: counts,
    tightBounds: 'BOOLEAN',
  });
  return listed({ stats_parsed: `STRUCT(${stats})`, partitionValues_parsed: structOf(keys, fromSparkType) }).join(', ');
}

/** The values of those members. Numbers are left as text, from which DuckDB casts them exactly. */
export function parsedValues({ stats, partitionValues }: AddFile): object {
  const quoted = stats?.replace(/"(?:[^"\\]|\\.)*"|(-?\d[\d.eE+-]*)/g, (token, number) =>
    number ? `"${number}"` : token,
  );
  const values = Object.entries(partitionValues ?? {}).map(([key, value]) => [key, value || null]);
  return { stats_parsed: quoted ? JSON.parse(quoted) : null, partitionValues_parsed: Object.fromEntries(values) };
}
