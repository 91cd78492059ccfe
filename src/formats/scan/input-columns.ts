import { type Column, findColumn, foldName, INTERNAL_PREFIX, requireColumn } from '../../columns';
import type { Database } from '../../duckdb/database';
import { parseType, typeSql } from '../../duckdb/type-tree';
import { SchemaError } from '../../errors';
import { NULL_TYPE } from './merge-columns';

const MOST_COLUMNS = 20_000;

export function limitColumns(count: number, path: string): void {
  if (count <= MOST_COLUMNS) return;
  const message = `${path} makes more than 20,000 columns, which is the limit. Choose fewer with input.columns.`;
  throw new SchemaError('too_many_columns', message);
}

/** With text for the types that no writer could store. */
export function storableType(type: string): string {
  return typeSql(parseType(type), (scalar) => (scalar === NULL_TYPE || scalar === 'JSON' ? 'VARCHAR' : scalar));
}

/** Makes types storable, and spells them as `DESCRIBE` does. */
export async function settleTypes(columns: Column[], db: Database): Promise<Column[]> {
  const settled = columns.map(({ name, type }) => ({ name, type: storableType(type) }));
  const nested = settled.filter(({ type }) => type.includes('STRUCT'));
  if (!nested.length) return settled;
  const described = await db.describe(`SELECT ${nested.map(({ type }) => `CAST(NULL AS ${type})`).join(', ')}`);
  for (const [index, column] of nested.entries()) column.type = described[index].type;
  return settled;
}

/**
 * Every column that can be read: the files', then the folders', each of which replaces a file's of the same name. Those that
 * `input.schema` names have its types, and are listed again as `declared`.
 */
export function inputColumns(inFiles: Column[], inFolders: Column[], schema: Column[]) {
  const folderFor = (column: Column) => inFolders.find(({ name }) => foldName(name) === foldName(column.name));
  const all = [...new Set([...inFiles.map((column) => folderFor(column) ?? column), ...inFolders])];
  const columns = all.map(({ name, type }) => ({ name, type }));
  const declared = schema.map(({ name, type }) =>
    Object.assign(requireColumn(columns, name, 'input.schema'), { type }),
  );
  return { columns, declared };
}

/** The columns that `input.columns` asks for. */
export function selectColumns(columns: Column[], names: string[] | undefined): Column[] {
  const selected = names ? [...new Set(names.map((name) => requireColumn(columns, name, 'input.columns')))] : columns;
  const reserved = selected.find((column) => foldName(column.name).startsWith(INTERNAL_PREFIX));
  if (!reserved) return selected;
  const message = `The input's column "${reserved.name}" starts with ${INTERNAL_PREFIX}, which Atlas keeps for itself.`;
  throw new SchemaError('reserved_column', `${message} Leave it out of input.columns.`);
}

export const hasColumn = (columns: readonly Column[], name: string): boolean => findColumn(columns, name) !== undefined;
