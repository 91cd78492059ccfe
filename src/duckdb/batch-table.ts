import * as api from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';
import { type Column, INTERNAL_PREFIX } from '../columns';
import type { Database } from './database';
import { parseType, type TypeTree } from './type-tree';

/** The most rows of a batch. */
export const BATCH_ROWS = 2048;

export interface BatchSource {
  columns: Column[];
  rows: number;
  /** Writes the batch with this index, and gives its rows: none past the last, and at least one before it. */
  write(index: number, vectors: duckdb.Vector[]): number;
}

let defined = 0;
/** An instance keeps its functions for good, so what they hold on to is kept here, until their connection closes. */
const sources = new Map<string, BatchSource>();

function tableFunction(name: string): api.DuckDBTableFunction {
  const table = new api.DuckDBTableFunction();
  table.setName(name);
  table.setBindFunction((info) => {
    const { columns, rows } = sources.get(name) as BatchSource;
    for (const column of columns) info.addResultColumn(column.name, logicalType(parseType(column.type)));
    info.setCardinality(rows, true);
  });
  table.setInitFunction((info) => info.setInitData({ next: 0 }));
  duckdb.table_function_set_function(table.table_function, (info, chunk) => {
    try {
      const { columns, write } = sources.get(name) as BatchSource;
      const state = duckdb.function_get_init_data(info) as { next: number };
      const vectors = columns.map((_, index) => duckdb.data_chunk_get_vector(chunk, index));
      duckdb.data_chunk_set_size(chunk, write(state.next++, vectors));
    } catch {
      duckdb.function_set_error(info, 'A batch of the input could not be decoded.');
    }
  });
  return table;
}

/** SQL for a table whose columns TypeScript writes straight into DuckDB's vectors. It may be read any number of times. */
export function batchTable(db: Database, source: BatchSource): string {
  const name = `${INTERNAL_PREFIX}batches_${defined++}`;
  sources.set(name, source);
  db.onClose(() => sources.delete(name));
  db.connection.registerTableFunction(tableFunction(name));
  return `${name}()`;
}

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
