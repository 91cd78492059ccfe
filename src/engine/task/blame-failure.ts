import { QueryError } from '../../duckdb/database';
import { listOf, tableName } from '../../duckdb/sql';
import { DataError } from '../../errors';
import { inputsOf } from '../../plan/graph/properties';
import { type Operation, POSITION } from '../../plan/plan';
import { reasonIn } from '../../sql/spark/model/failures';
import type { OtherRows, QueryContext, Source } from './query-context';
import { StageQuery } from './stage-query';

/*
 * A stage is one query, and DuckDB's message both quotes the data and names no step. So the step is found by running
 * ever more steps, and the row by running that step on ever fewer rows. A run that succeeds pays for none of this.
 */

const FIXES: Record<string, string> = {
  Conversion: 'a value could not be converted to the type asked for. try_cast gives null instead',
  'Out of Range': 'a number went out of range. Cast it to a wider type',
};

export interface FailedTask {
  /** The task, in words. */
  label: string;
  operations: readonly Operation[];
  /** Its rows, with their positions if it can know them. */
  source: Source;
  placeOf: OtherRows['placeOf'];
  /** Its rows come from all over the input, so another task's may come before them. */
  isMixed: boolean;
}

/** The error that operations give on these rows, if any. Throws errors that have nothing to do with the rows. */
async function errorOf(source: Source, operations: readonly Operation[], context: QueryContext) {
  const { writes } = operations[operations.length - 1];
  try {
    const query = await new StageQuery(source, context).build(operations, writes);
    await context.db.run(`SELECT max(hash(${writes.join(', ') || 1})) FROM (${query})`);
    return undefined;
  } catch (error) {
    if (error instanceof QueryError && !error.retryable) return error;
    throw error;
  }
}

/** An operation once for each of its expressions that has a name. */
function entriesOf(operation: Operation): [name: string | undefined, alone: Operation][] {
  const only = (index: number) => ({ ...operation, writes: [operation.writes[index]] });
  if ('formula' in operation) return [[operation.formula.entry, operation]];
  if ('formulas' in operation) {
    return operation.formulas.map((formula, index) => [
      formula.entry,
      { ...only(index), formulas: [formula] } as Operation,
    ]);
  }
  if (operation.kind !== 'operator') return [];
  return operation.outputs.map((output, index) => [output.entry, { ...only(index), outputs: [output] } as Operation]);
}

/** The least position for which `fails` is true of the rows up to it. */
async function firstPosition(rows: string, fails: (upTo: string) => Promise<unknown>, { db }: QueryContext) {
  const positions = tableName();
  const all = `SELECT DISTINCT ${POSITION.id} AS position FROM (${rows}) WHERE position IS NOT NULL ORDER BY 1`;
  const count = await db.run(`CREATE TEMP TABLE ${positions} (position BIGINT); INSERT INTO ${positions} ${all}`);
  const nth = async (index: number) =>
    Number(
      (await db.rows<{ position: bigint }>(`SELECT position FROM ${positions} WHERE rowid = ${index}`))[0].position,
    );
  if (count === 0) return undefined;
  let [low, high] = [0, count - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (await fails(`SELECT * FROM (${rows}) WHERE ${POSITION.id} <= ${await nth(middle)}`)) high = middle;
    else low = middle + 1;
  }
  return nth(low);
}

/** The first row on which operation `index` fails, and the entry that fails there. */
async function findRow({ operations, source, placeOf }: FailedTask, index: number, context: QueryContext) {
  const operation = operations[index];
  const isLocated = source.fields.includes(POSITION.id);
  const fields = inputsOf([operation], isLocated ? [POSITION.id] : []);
  const table = tableName();
  const before = await new StageQuery(source, context).build(operations.slice(0, index), fields);
  await context.db.run(`CREATE TEMP TABLE ${table} AS ${before}`);
  const own = `SELECT ${listOf(fields)} FROM ${table}`;

  // An operator's expressions read the rows of its other table.
  const other = operation.other?.reads.includes(POSITION.id) ? context.otherOf(operation) : undefined;
  const failsOn = (rows: string, tried = operation) =>
    other
      ? errorOf({ query: own, fields, ordered: false }, [tried], {
          ...context,
          otherOf: () => ({ ...other, query: rows }),
        })
      : errorOf({ query: rows, fields, ordered: false }, [tried], context);
  const rows = other?.query ?? own;
  const position = other || isLocated ? await firstPosition(rows, failsOn, context) : undefined;
  const upTo = position === undefined ? rows : `SELECT * FROM (${rows}) WHERE ${POSITION.id} <= ${position}`;
  const found = { position, place: position === undefined ? undefined : await (other?.placeOf ?? placeOf)(position) };
  for (const [entry, alone] of entriesOf(operation)) {
    const error = await failsOn(upTo, alone);
    if (error) return { ...found, entry, error };
  }
  return { ...found, entry: undefined, error: undefined };
}

/** The error to report for a task whose query failed with `error`. */
export async function blameFailure(error: QueryError, task: FailedTask, stage: QueryContext): Promise<DataError> {
  const context = { ...stage, learnt: undefined };
  for (const [index, operation] of task.operations.entries()) {
    if (stage.kernelOf(operation) || operation.kind === 'learn') continue;
    const first = await errorOf(task.source, task.operations.slice(0, index + 1), context);
    if (!first) continue;
    const { entry, place, position, error: cause = first } = await findRow(task, index, context);
    const why =
      reasonIn(cause.detail) ??
      FIXES[cause.category] ??
      `DuckDB reported an error of the kind "${cause.category}"${'formula' in operation ? '. try() gives null instead' : ''}`;
    const message = `In ${operation.label}: ${entry ? `"${entry}"` : 'it'} failed on ${place ?? `a row of ${task.label}`}: ${why}.`;
    return new DataError('step_failed', message, { at: operation.at, position: task.isMixed ? position : undefined });
  }
  return new DataError('write_failed', `The rows of ${task.label} could not be written (${error.category} Error).`);
}
