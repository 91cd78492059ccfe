import { identifier, parquetFiles } from '../../duckdb/sql';
import type { Workspace } from '../../duckdb/workspace';
import { ValidationError } from '../../errors';
import { localStorage } from '../../storage/local-storage';
import { storageFor } from '../../storage/storage-for';
import type { OutputPlan, Part } from '../output';
import type { SparkField } from '../spark-types';
import type { Snapshot } from './delta-snapshot';

/** The SQL for each null that the field forbids, in itself or in the fields of its struct. */
function violations({ name, type, nullable }: SparkField, parent?: string): string[] {
  const value = parent ? `${parent}.${identifier(name)}` : identifier(name);
  const inner =
    typeof type !== 'string' && type.type === 'struct' ? type.fields.flatMap((field) => violations(field, value)) : [];
  return nullable ? inner : [`(${value} IS NULL${parent ? ` AND ${parent} IS NOT NULL` : ''})`, ...inner];
}

/** Throws if a part has a null where the table's schema forbids one. */
export async function checkNotNull(
  output: OutputPlan,
  snapshot: Snapshot,
  parts: Part[],
  { db, scratch }: Workspace,
): Promise<void> {
  const fields = snapshot.schema.fields.filter(
    (field) => violations(field).length > 0 && output.columns.some(({ name }) => name === field.name),
  );
  for (const part of fields.length > 0 ? parts : []) {
    const local = await (await storageFor(part.file)).localize(part.file, scratch);
    for (const field of fields) {
      const partition = output.partition_by.indexOf(field.name);
      const query = `SELECT 1 FROM ${parquetFiles([local])} WHERE ${violations(field).join(' OR ')} LIMIT 1`;
      if (partition < 0 ? (await db.rows(query)).length === 0 : part.partitionValues[partition] !== null) continue;
      const message = `The Delta table ${snapshot.table} allows no null in "${field.name}", and some rows have one.`;
      throw new ValidationError('null_not_allowed', `${message} Filter or impute them.`);
    }
    if (local !== part.file) await localStorage.remove(local);
  }
}
