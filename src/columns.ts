import { SchemaError } from './errors';
import { suggestion } from './suggest';

export interface Column {
  name: string;
  /** DuckDB's name for the type, spelt as `DESCRIBE` prints it. */
  type: string;
}

/** Spark ML's vector. A column of exactly this type is a vector. */
export const VECTOR_TYPE = 'STRUCT("type" TINYINT, size INTEGER, indices INTEGER[], "values" DOUBLE[])';

/** Columns that Atlas adds for its own use start with this; an input may have none. */
export const INTERNAL_PREFIX = '__atlas_';

export const foldName = (name: string): string => name.trim().toLowerCase();

/** The column that a user means by `name`: the exact one, else the only one that differs in case or outer spaces. */
export function findColumn<C extends { name: string }>(columns: readonly C[], name: string): C | undefined {
  const exact = columns.find((column) => column.name === name);
  if (exact) return exact;
  const alike = columns.filter((column) => foldName(column.name) === foldName(name));
  return alike.length === 1 ? alike[0] : undefined;
}

/** As `findColumn`, but a missing column is an error that starts with `reader`, such as "input.columns". */
export function requireColumn<C extends { name: string }>(columns: readonly C[], name: string, reader: string): C {
  const column = findColumn(columns, name);
  if (column) return column;
  const names = columns.map((column) => column.name);
  const listed = names.length > 30 ? `${names.slice(0, 30).join(', ')}, …` : names.join(', ') || 'none';
  const message = `${reader} needs the column "${name}", which is not there.${suggestion(name, names)}`;
  throw new SchemaError('missing_column', `${message} The columns are: ${listed}.`);
}
