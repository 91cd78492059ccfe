import { parseType, typesWithin } from '../../../duckdb/type-tree';
import { SchemaError, SpecError } from '../../../errors';
import type { OutputPlan } from '../../../formats/output';
import { sparkCompatible } from '../../../formats/spark-types';

function checkKeys({ path, columns, partition_by, placeholders }: OutputPlan): void {
  const repeated = partition_by.find((name, index) => partition_by.indexOf(name) !== index);
  if (repeated) throw new SpecError('invalid_partitioning', `partition_by of ${path} names "${repeated}" twice.`);
  if (columns.every(({ name }) => partition_by.includes(name))) {
    throw new SpecError(
      'invalid_partitioning',
      `${path} has no column to write besides partition_by. Keep at least one.`,
    );
  }
  for (const { name, type } of [...placeholders, ...columns.filter(({ name }) => partition_by.includes(name))]) {
    if (parseType(type).kind === 'scalar' && type !== 'BLOB') continue;
    throw new SchemaError(
      'unsupported_type',
      `The column "${name}" is ${type}, which cannot name a folder of ${path}. Derive a text from it.`,
    );
  }
}

function checkDeltaColumns({ path, columns }: OutputPlan): void {
  for (const column of columns) {
    const types = typesWithin(parseType(column.type));
    if (types.some((type) => type.kind === 'scalar' && !sparkCompatible(type.name))) {
      const what = `cannot hold the column "${column.name}", which is ${column.type}`;
      throw new SchemaError(
        'unsupported_type',
        `The Delta table ${path} ${what}. Cast it with derive, or leave it out.`,
      );
    }
  }
}

/** Throws if the output's format or folders cannot hold its columns. */
export function checkColumns(output: OutputPlan): void {
  checkKeys(output);
  if (output.format === 'delta') checkDeltaColumns(output);
}
