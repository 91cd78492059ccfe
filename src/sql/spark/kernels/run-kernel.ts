import duckdb from '@duckdb/node-bindings';
import { SpecError } from '../../../errors';
import { RowFailure } from '../model/failures';
import type { Carrier } from './carriers';
import { cellReader, writeCells } from './cells';
import type { Cell, Kernel } from './kernel';
import { KERNELS, type KernelName } from './kernel-table';

function resultsOf(chunk: duckdb.DataChunk, count: number): ReturnType<Kernel>[] {
  const [first, ...columns] = Array.from({ length: duckdb.data_chunk_get_column_count(chunk) }, (_, at) =>
    cellReader(duckdb.data_chunk_get_vector(chunk, at), at === 0 ? 1 : count),
  );
  const name = first(0) as string;
  const [kernel, orNull] = [KERNELS[name.replace('?', '') as KernelName] as Kernel, name.endsWith('?')];
  const [results, cells]: [ReturnType<Kernel>[], Cell[]] = [[], []];
  for (let row = 0; row < count; row++) {
    for (let at = 0; at < columns.length; at++) cells[at] = columns[at](row);
    try {
      results.push(cells.includes(null) ? null : kernel(...(cells as never[])));
    } catch (error) {
      if (!orNull || !(error instanceof RowFailure) || error.reason === 'unsupported') throw error;
      results.push(null);
    }
  }
  return results;
}

/** Runs the kernel that the first column names on each row of the others. Gives the failure that stopped it, if any. */
export function runKernel(chunk: duckdb.DataChunk, output: duckdb.Vector, carrier: Carrier): RowFailure | undefined {
  const count = duckdb.data_chunk_get_size(chunk);
  try {
    if (count > 0) writeCells(output, carrier, resultsOf(chunk, count));
    return undefined;
  } catch (error) {
    if (error instanceof RowFailure) return error;
    if (process.env.ATLAS_DEBUG) console.error(error);
    // A pattern that comes from a column is refused only now, in words that quote it.
    return new RowFailure(error instanceof SpecError ? 'pattern' : 'unsupported');
  }
}
