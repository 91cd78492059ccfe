import { entryCount } from '../../plan/entry-names';
import type { Operation, TableFit } from '../../plan/plan';
import { fitterOf } from '../../plan/step-of';
import { cellsOf, columnOf } from '../../steps/custom/custom-kernel';
import { type Argument, asDouble, type QueryTools } from '../../steps/query-tools';
import type { Field } from '../../steps/table-step';
import type { ValueKind, Values } from '../../text/batch/batch';
import { blamed } from '../task/fuse-kernels';
import type { QueryContext } from '../task/query-context';

/*
 * DuckDB takes far longer to set up a query than kernels take for one record. So where every operation is a kernel or
 * calls one, a record goes straight through those. Any other spec, and any record that needs converting, takes the query.
 */

const isWhole = (most: number) => (cell: unknown) =>
  (Number.isInteger(cell) || typeof cell === 'bigint') && Math.abs(Number(cell)) <= most;

/** By type, whether a value needs no converting. */
const PLAIN: Record<string, (cell: unknown) => boolean> = {
  VARCHAR: (cell) => typeof cell === 'string' && cell.isWellFormed(),
  BOOLEAN: (cell) => typeof cell === 'boolean',
  DOUBLE: (cell) => typeof cell === 'number' && !Object.is(cell, -0),
  INTEGER: isWhole(2 ** 31 - 1),
  BIGINT: isWhole(Number.MAX_SAFE_INTEGER),
};

/** The fields of one record, as values or as kernels' columns of one row. */
class Row {
  readonly cells = new Map<string, unknown>();
  readonly columns = new Map<string, Values>();

  readonly cellOf = (id: string): unknown => {
    const column = this.columns.get(id);
    if (!column) return this.cells.get(id);
    if (column.valid?.[0] === 0) return null;
    if (column.kind === 'floats') return [...column.values.subarray(column.offsets[0], column.offsets[1])];
    if (column.kind !== 'vector') return cellsOf(column)[0];
    const [indices, values] = [column.indices, column.values].map((all) => [
      ...all.subarray(column.offsets[0], column.offsets[1]),
    ]);
    return { type: 0, size: column.size, indices, values };
  };
}

const oneRow = (kind: ValueKind, cell: unknown) => columnOf({ name: '', kind }, [cell], 1);

/** Does an operation to a row, and says whether it could. */
type Step = (row: Row) => boolean;

/** What a fit's SQL would do, if that is only to call kernels. */
async function applying(
  { fit: number, writes }: { fit: number; writes: string[] },
  { db, fits, states, steps }: QueryContext,
) {
  const calls: Parameters<QueryTools['call']>[] = [];
  const call: QueryTools['call'] = (...made) => `call ${calls.push(made) - 1}`;
  const fit = fits[number] as TableFit;
  const sql = await fitterOf(fit, steps).apply(fit, states[number], { db, call, trainingRow: 'false' });
  if (sql.some((text, index) => text !== `call ${index}`)) return undefined;
  return (row: Row) =>
    calls.every(([args, , run], index) => {
      const cells = args.map(({ twin }: Argument) => twin?.(row.cellOf));
      if (cells.includes(undefined)) return false;
      row.columns.set(writes[index], run(cells.map((cell, place) => oneRow(args[place].kind, cell))));
      return true;
    });
}

async function stepOf(operation: Operation, context: QueryContext): Promise<Step | undefined> {
  const [kernel, { reads, writes }] = [context.kernelOf(operation), operation];
  const writing = (cell: (row: Row) => unknown) => (row: Row) => Boolean(row.cells.set(writes[0], cell(row)));
  if (kernel) {
    return (row) => {
      const written = kernel.run(
        kernel.inputs.map(({ id, kind }) => row.columns.get(id) ?? oneRow(kind, row.cells.get(id))),
      );
      for (const [index, { id }] of kernel.outputs.entries()) row.columns.set(id, written[index]);
      return true;
    };
  }
  if (operation.kind === 'apply') return applying(operation, context);
  if (operation.kind === 'size') {
    const size = entryCount(operation.entries, context);
    return writing(() => size);
  }
  const { sql, twin } = asDouble(reads[0]);
  return operation.kind === 'compute' && operation.formula.sql === sql
    ? writing((row) => twin?.(row.cellOf))
    : undefined;
}

/** Gives the `fields` of a record whose `taken` fields have these values; or nothing, if that record needs the query. */
export type Direct = (cells: readonly unknown[]) => Record<string, unknown> | undefined;

/** Nothing if the operations need the query. */
export async function directSteps(
  operations: readonly Operation[],
  taken: readonly Field[],
  fields: readonly Field[],
  context: QueryContext,
): Promise<Direct | undefined> {
  const steps: Step[] = [];
  for (const operation of operations) {
    const step = await stepOf(operation, context);
    if (!step) return undefined;
    steps.push(step);
  }
  if (!taken.every(({ type }) => Object.hasOwn(PLAIN, type))) return undefined;
  return (cells) => {
    const row = new Row();
    for (const [index, { id, type }] of taken.entries()) {
      const cell = cells[index];
      if (cell !== null && !PLAIN[type](cell)) return undefined;
      row.cells.set(
        id,
        cell === null || !type.includes('INT') ? cell : type === 'BIGINT' ? BigInt(cell as number) : Number(cell),
      );
    }
    for (const [index, step] of steps.entries()) {
      try {
        if (!step(row)) return undefined;
      } catch (error) {
        throw blamed(error, operations[index]);
      }
    }
    return Object.fromEntries(fields.map(({ id, name }) => [name, row.cellOf(id)]));
  };
}
