import * as api from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';
import { INTERNAL_PREFIX } from '../../columns';
import type { Database } from '../../duckdb/database';
import type { ValueKind } from '../../text/batch';

const DUCKDB_TYPES: Record<ValueKind, api.DuckDBType> = {
  text: api.VARCHAR,
  tokens: api.LIST(api.VARCHAR),
  vector: api.STRUCT({
    type: api.TINYINT,
    size: api.INTEGER,
    indices: api.LIST(api.INTEGER),
    values: api.LIST(api.DOUBLE),
  }),
  floats: api.LIST(api.FLOAT),
  int: api.INTEGER,
  double: api.DOUBLE,
  boolean: api.BOOLEAN,
};

export type BatchFunction = (inputs: duckdb.Vector[], outputs: duckdb.Vector[], count: number) => void;

let defined = 0;

/** Lets a query call TypeScript, with up to 2,048 rows at a time. */
export class ScalarFunctions {
  /** What a function threw. DuckDB can only be told that the query must stop. */
  error: unknown;

  constructor(private readonly db: Database) {}

  /** Returns the name of an SQL function whose result is a struct of `done`, which is true, and `r0`, `r1`, … */
  define(parameters: readonly ValueKind[], results: readonly ValueKind[], body: BatchFunction): string {
    const name = `${INTERNAL_PREFIX}function_${defined++}`;
    const fields = results.map((kind, index) => [`r${index}`, DUCKDB_TYPES[kind]]);
    const scalar = new api.DuckDBScalarFunction();
    scalar.setName(name);
    for (const kind of parameters) scalar.addParameter(DUCKDB_TYPES[kind]);
    scalar.setReturnType(api.STRUCT({ done: api.BOOLEAN, ...Object.fromEntries(fields) }));
    // Null rows reach it too, and the optimizer must neither repeat a call nor fold one.
    scalar.setSpecialHandling();
    scalar.setVolatile();

    const allTrue = new Uint8Array(duckdb.vector_size()).fill(1);
    duckdb.scalar_function_set_function(scalar.scalar_function, (info, chunk, output) => {
      try {
        const count = duckdb.data_chunk_get_size(chunk);
        if (count === 0) return;
        duckdb.copy_data_to_vector(duckdb.struct_vector_get_child(output, 0), 0, allTrue.buffer, 0, count);
        const inputs = parameters.map((_, index) => duckdb.data_chunk_get_vector(chunk, index));
        const outputs = results.map((_, index) => duckdb.struct_vector_get_child(output, index + 1));
        body(inputs, outputs, count);
      } catch (error) {
        this.error ??= error;
        duckdb.scalar_function_set_error(info, 'stopped');
      }
    });
    this.db.connection.registerScalarFunction(scalar);
    return name;
  }
}

/** The optimizer moves no filter through this, so what is inside sees exactly the rows that were meant for it. */
export const fenced = (query: string): string => `(SELECT * FROM (${query}) OFFSET 0)`;

/** `query` with the result of a call to one of these functions as a column, made for each row even if nothing reads it. */
export function withCall(query: string, call: string, column: string): string {
  return `SELECT * FROM ${fenced(`SELECT * FROM (SELECT *, ${call} AS ${column} FROM ${fenced(query)}) WHERE ${column}.done`)}`;
}
