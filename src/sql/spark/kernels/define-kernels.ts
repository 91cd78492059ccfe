import * as api from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';
import type { Database } from '../../../duckdb/database';
import { CARRIERS, kernelFunction } from './carriers';
import { loadXxhash } from './xxhash';

const RESULTS = { VARCHAR: api.VARCHAR, BLOB: api.BLOB, DOUBLE: api.DOUBLE, BIGINT: api.BIGINT };
const defined = new WeakSet<api.DuckDBInstance>();

/** Gives a database the SQL functions through which Spark's expressions call kernels. Those load at the first call. */
export async function defineKernels(db: Database): Promise<void> {
  await loadXxhash();
  if (defined.has(db.instance)) return;
  defined.add(db.instance);
  for (const carrier of CARRIERS) {
    const scalar = new api.DuckDBScalarFunction();
    scalar.setName(kernelFunction(carrier));
    scalar.setVarArgs(api.ANY);
    scalar.setReturnType(RESULTS[carrier]);
    scalar.setSpecialHandling();
    duckdb.scalar_function_set_function(scalar.scalar_function, (info, chunk, output) => {
      const failure = (require('./run-kernel') as typeof import('./run-kernel')).runKernel(chunk, output, carrier);
      if (failure) duckdb.scalar_function_set_error(info, failure.message);
    });
    db.connection.registerScalarFunction(scalar);
  }
}
