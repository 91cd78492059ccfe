import { QueryError } from '../../duckdb/database';
import { DataError } from '../../errors';
import type { Operation } from '../../plan/plan';
import { reasonIn } from '../../sql/spark/model/failures';
import type { OpenStage } from './open-stage';
import { type Source, StageQuery } from './stage-query';

const MENDS: Record<string, string> = {
  Conversion: 'a value could not be converted to the type asked for. try_cast gives null instead',
  'Out of Range': 'a number went out of range. Cast to a wider type, or wrap the expression in try()',
};

/**
 * The error to report for a stage's failed query. A stage is one query, and DuckDB's message both quotes the data and
 * names no step, so the step is found by running ever more of them until one fails.
 */
export async function blameFailure(
  error: unknown,
  place: string,
  source: Source,
  operations: readonly Operation[],
  stage: OpenStage,
): Promise<unknown> {
  if (stage.functions.error) return stage.functions.error;
  if (!(error instanceof QueryError) || error.retryable) return error;

  for (const [index, operation] of operations.entries()) {
    if (stage.kernelOf(operation) || operation.kind === 'learn') continue;
    try {
      const builder = new StageQuery(source, { ...stage, learnt: undefined });
      const query = await builder.build(operations.slice(0, index + 1), operation.writes);
      await stage.db.run(`SELECT max(hash(${operation.writes.join(', ') || 1})) FROM (${query})`);
    } catch (cause) {
      if (!(cause instanceof QueryError) || cause.retryable) return cause;
      const why =
        reasonIn(cause.detail) ??
        MENDS[cause.category] ??
        `DuckDB reported an error of the kind "${cause.category}". try() gives null instead`;
      return new DataError('step_failed', `In ${operation.label}: it failed on a row of ${place}: ${why}.`, {
        at: operation.at,
      });
    }
  }
  return new DataError('write_failed', `The rows of ${place} could not be written (${error.category} Error).`);
}
