import * as api from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';
import { INTERNAL_PREFIX } from '../../columns';
import { duckdbType } from '../../duckdb/batch-table';
import type { Database } from '../../duckdb/database';
import { fenced } from '../../duckdb/sql';
import type { ValueKind } from '../../text/batch/batch';

export type Carrier = ValueKind | 'blob';

const DUCKDB_TYPES: Record<Carrier, api.DuckDBType> = {
  blob: api.BLOB,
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

type Typed = Carrier | { type: string };

const typeOf = (kind: Typed) => (typeof kind === 'string' ? DUCKDB_TYPES[kind] : duckdbType(kind.type));

export type BatchFunction = (inputs: duckdb.Vector[], outputs: duckdb.Vector[], count: number) => void;

let defined = 0;
/** An instance keeps its functions for good, so what they hold on to is kept here, until their connection closes. */
const bodies = new Map<string, { body: BatchFunction; owner: ScalarFunctions }>();
const allTrue = new Uint8Array(duckdb.vector_size()).fill(1);

function callbackFor(name: string, parameters: number, results: number): duckdb.ScalarFunctionMainFunction {
  return (info, chunk, output) => {
    const [found, count] = [bodies.get(name), duckdb.data_chunk_get_size(chunk)];
    if (!found || count === 0) return;
    try {
      duckdb.copy_data_to_vector(duckdb.struct_vector_get_child(output, 0), 0, allTrue.buffer, 0, count);
      const inputs = Array.from({ length: parameters }, (_, index) => duckdb.data_chunk_get_vector(chunk, index));
      const outputs = Array.from({ length: results }, (_, index) => duckdb.struct_vector_get_child(output, index + 1));
      found.body(inputs, outputs, count);
    } catch (error) {
      found.owner.error ??= error;
      duckdb.scalar_function_set_error(info, 'stopped');
    }
  };
}

/** Lets a query call TypeScript, with up to 2,048 rows at a time. */
export class ScalarFunctions {
  /** What a function threw. DuckDB can only be told that the query must stop. */
  error: unknown;

  constructor(private readonly db: Database) {}

  /** Returns the name of an SQL function whose result is a struct of `done`, which is true, and `r0`, `r1`, … */
  define(parameters: readonly Typed[], results: readonly Typed[], body: BatchFunction): string {
    const name = `${INTERNAL_PREFIX}function_${defined++}`;
    const fields = results.map((kind, index) => [`r${index}`, typeOf(kind)]);
    const scalar = new api.DuckDBScalarFunction();
    scalar.setName(name);
    for (const kind of parameters) scalar.addParameter(typeOf(kind));
    scalar.setReturnType(api.STRUCT({ done: api.BOOLEAN, ...Object.fromEntries(fields) }));
    // Null rows reach it too, and the optimizer must neither repeat a call nor fold one.
    scalar.setSpecialHandling();
    scalar.setVolatile();

    duckdb.scalar_function_set_function(scalar.scalar_function, callbackFor(name, parameters.length, results.length));
    bodies.set(name, { body, owner: this });
    this.db.onClose(() => bodies.delete(name));
    this.db.connection.registerScalarFunction(scalar);
    return name;
  }
}

/** `query` with the result of a call to one of these functions as a column, made for each row even if nothing reads it. */
export function withCall(query: string, call: string, column: string): string {
  return `SELECT * FROM ${fenced(`SELECT * FROM (SELECT *, ${call} AS ${column} FROM ${fenced(query)}) WHERE ${column}.done`)}`;
}
