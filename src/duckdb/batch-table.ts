import * as api from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';
import { type Column, INTERNAL_PREFIX } from '../columns';
import type { Database } from './database';
import { parseType, type TypeTree } from './type-tree';

/** The most rows of a batch. */
export const BATCH_ROWS = 2048;

/** Writes a scan's next batch, and gives its rows: none past the last, and at least one before it. */
type Scan = (vectors: duckdb.Vector[]) => number;

export interface ScannedSource {
  columns: Column[];
  rows: number;
  /** Starts a reading of the columns with these numbers, each of which gets a vector. */
  scan(columns: number[]): Scan;
  onError?(error: unknown): void;
}

export interface BatchSource extends Pick<ScannedSource, 'columns' | 'rows'> {
  /** Writes the batch with this index, and gives its rows: none past the last, and at least one before it. */
  write(index: number, vectors: duckdb.Vector[]): number;
}

let defined = 0;
/** An instance keeps its functions for good, so what they hold on to is kept here, until their connection closes. */
const sources = new Map<string, ScannedSource>();

function tableFunction(name: string, isNarrowed: boolean): api.DuckDBTableFunction {
  const table = new api.DuckDBTableFunction();
  table.setName(name);
  duckdb.table_function_supports_projection_pushdown(table.table_function, isNarrowed);
  table.setBindFunction((info) => {
    const { columns, rows } = sources.get(name) as ScannedSource;
    for (const column of columns) info.addResultColumn(column.name, duckdbType(column.type));
    info.setCardinality(rows, true);
  });
  duckdb.table_function_set_init(table.table_function, (info) => {
    const wanted = (_: unknown, index: number) => duckdb.init_get_column_index(info, index);
    const all = [...(sources.get(name)?.columns.keys() ?? [])];
    const columns = isNarrowed ? Array.from({ length: duckdb.init_get_column_count(info) }, wanted) : all;
    duckdb.init_set_init_data(info, { columns });
  });
  duckdb.table_function_set_function(table.table_function, (info, chunk) => {
    const source = sources.get(name);
    try {
      const state = duckdb.function_get_init_data(info) as { columns: number[]; scan?: Scan };
      state.scan ??= (source as ScannedSource).scan(state.columns);
      const vectors = state.columns.map((_, index) => duckdb.data_chunk_get_vector(chunk, index));
      const rows = state.scan(vectors);
      if (rows === 0) state.scan = () => 0;
      duckdb.data_chunk_set_size(chunk, rows);
    } catch (error) {
      source?.onError?.(error);
      duckdb.function_set_error(info, 'A batch of the input could not be decoded.');
    }
  });
  return table;
}

/** SQL for a table whose columns TypeScript writes straight into DuckDB's vectors. It may be read any number of times. */
export function scannedTable(db: Database, source: ScannedSource, isNarrowed = true): string {
  const name = `${INTERNAL_PREFIX}batches_${defined++}`;
  sources.set(name, source);
  db.onClose(() => sources.delete(name));
  db.connection.registerTableFunction(tableFunction(name, isNarrowed));
  return `${name}()`;
}

/** As `scannedTable`, for a source that writes all of its columns whichever are read. */
export function batchTable(db: Database, { columns, rows, write }: BatchSource): string {
  const scan = (): Scan => {
    let next = 0;
    return (vectors) => write(next++, vectors);
  };
  return scannedTable(db, { columns, rows, scan }, false);
}

/** A type as `DESCRIBE` prints it, for DuckDB's API. */
export const duckdbType = (type: string): api.DuckDBType => logicalType(parseType(type));

function logicalType(type: TypeTree): api.DuckDBType {
  if (type.kind === 'list') return api.LIST(logicalType(type.element));
  if (type.kind === 'map') return api.MAP(logicalType(type.key), logicalType(type.value));
  if (type.kind === 'struct') {
    return new api.DuckDBStructType(
      type.fields.map(({ name }) => name),
      type.fields.map((field) => logicalType(field.type)),
    );
  }
  const [, precision, scale] = /^DECIMAL\((\d+),(\d+)\)$/.exec(type.name) ?? [];
  if (precision) return api.DECIMAL(Number(precision), Number(scale));
  const scalars: Record<string, unknown> = api;
  return scalars[type.name.replace(' WITH TIME ZONE', 'TZ')] as api.DuckDBType;
}
