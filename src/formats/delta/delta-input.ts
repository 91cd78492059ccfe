import type { Column } from '../../columns';
import { identifier } from '../../duckdb/sql';
import type { Workspace } from '../../duckdb/workspace';
import { SchemaError, SpecError } from '../../errors';
import { fromSparkType, type SparkField } from '../spark-types';
import { physicalName } from './column-mapping';
import type { AddFile } from './delta-actions';
import { checkReadable, columnMapping } from './delta-features';
import type { DeltaFile, DeltaLayout } from './delta-file';
import { resolveUri } from './delta-log';
import { loadSnapshot } from './delta-snapshot';

export { deletedRows } from './deletion-vector';
export { isDeltaTable } from './delta-log';
export { deltaSelectList } from './delta-select-list';

export interface DeltaInput {
  id: string;
  /** In the table's order, partition columns among them. */
  columns: Column[];
  partitionColumns: string[];
  version: number;
  /** Sorted by path. */
  files: DeltaFile[];
  layout: DeltaLayout;
  /** Any file that the log names, live or not. */
  fileOf(add: AddFile): DeltaFile;
}

export function rowsOf({ stats }: AddFile): number | undefined {
  const count = /"numRecords"\s*:\s*(\d+)/.exec(stats ?? '')?.[1];
  return count === undefined ? undefined : Number(count);
}

/** The columns and live files of a table at `version`, or else at its latest. */
export async function deltaInput(path: string, version: number | undefined, workspace: Workspace): Promise<DeltaInput> {
  const snapshot = await loadSnapshot(path, workspace, version);
  if (!snapshot) throw new SpecError('not_a_delta_table', `${path} is not a Delta table: it has no _delta_log.`);
  checkReadable(snapshot);
  const { fields } = snapshot.schema;
  const mapping = columnMapping(snapshot);
  const nulls = fields.map(({ name, type }) => {
    const sql = fromSparkType(type);
    if (sql) return `NULL::${sql} AS ${identifier(name)}`;
    const what = `its column "${name}" has ${typeof type === 'string' ? `the type ${type}` : 'a nested type'}`;
    throw new SchemaError(
      'unsupported_type',
      `Cannot read the Delta table ${path}: ${what}, which Atlas does not support.`,
    );
  });
  const partitionFields = snapshot.metaData.partitionColumns.flatMap((column) =>
    fields.filter(({ name }) => name.toLowerCase() === column.toLowerCase()),
  );
  function partitionValue({ partitionValues }: AddFile, field: SparkField): string | null {
    const key = mapping === 'none' ? field.name : physicalName(field);
    return (
      Object.entries(partitionValues ?? {}).find(([stored]) => stored.toLowerCase() === key.toLowerCase())?.[1] || null
    );
  }
  const fileOf = (add: AddFile): DeltaFile => ({
    path: resolveUri(path, add.path),
    size: add.size,
    partitionValues: Object.fromEntries(partitionFields.map((field) => [field.name, partitionValue(add, field)])),
    rows: rowsOf(add),
    deletionVector: add.deletionVector ?? undefined,
    modified: add.modificationTime,
  });
  const files = snapshot.files.map(fileOf);
  return {
    id: snapshot.metaData.id,
    fileOf,
    columns: await workspace.db.describe(`SELECT ${nulls.join(', ')}`),
    partitionColumns: partitionFields.map(({ name }) => name),
    version: snapshot.version,
    files: files.sort((a, b) => (a.path < b.path ? -1 : 1)),
    layout: { fields, mapping },
  };
}
