import type { Table } from 'apache-arrow';
import { DataError } from '../../errors';
import { stringsOf, textsOf, type Values } from '../../text/batch/batch';
import type { Kernel, Port } from '../kernel-step';

interface Ports {
  reads: Port[];
  writes: Port[];
}

/** A column as JavaScript's values. */
export function cellsOf(column: Values): unknown[] {
  const each = (cell: (row: number) => unknown) =>
    Array.from({ length: column.count }, (_, row) => (column.valid?.[row] === 0 ? null : cell(row)));
  switch (column.kind) {
    case 'text':
      return stringsOf(column);
    case 'tokens': {
      const tokens = stringsOf({ ...column, kind: 'text', count: column.offsets[column.count], valid: null });
      return each((row) => tokens.slice(column.offsets[row], column.offsets[row + 1]));
    }
    case 'floats':
    case 'vector':
      return each((row) => column.values.slice(column.offsets[row], column.offsets[row + 1]));
    case 'boolean':
      return each((row) => column.values[row] !== 0);
    default:
      return each((row) => column.values[row]);
  }
}

const isString = (cell: unknown) => typeof cell === 'string';

const FITS: Record<Port['kind'], (cell: unknown) => boolean> = {
  text: isString,
  tokens: (cell) => Array.isArray(cell) && cell.every(isString),
  int: (cell) => typeof cell === 'number' && (cell | 0) === cell,
  double: (cell) => typeof cell === 'number',
  boolean: (cell) => typeof cell === 'boolean',
  floats: (cell) => Array.isArray(cell) || ArrayBuffer.isView(cell),
  vector: () => false,
};

/** A user's values as a column. It refuses those of another type. */
export function columnOf({ name, kind }: Port, cells: unknown[], count: number): Values {
  if (cells.length !== count) {
    throw new DataError('bad_plugin', `It gave ${cells.length} values of "${name}" for ${count} rows.`);
  }
  if (!cells.every((cell) => cell == null || FITS[kind](cell))) {
    throw new DataError('bad_plugin', `It gave "${name}" a value that is not of the type ${kind}.`);
  }
  const rows = { count, valid: Uint8Array.from(cells, (cell) => Number(cell != null)) };
  if (kind === 'text') return textsOf(cells.map((cell) => (cell ?? null) as string | null));
  if (kind === 'int') return { ...rows, kind, values: Int32Array.from(cells, Number) };
  if (kind === 'double') return { ...rows, kind, values: Float64Array.from(cells, Number) };
  if (kind === 'boolean') return { ...rows, kind, values: Uint8Array.from(cells, Number) };

  const lists = cells.map((cell) => Array.from((cell ?? []) as ArrayLike<unknown>));
  const offsets = new Int32Array(count + 1);
  for (const [row, list] of lists.entries()) offsets[row + 1] = offsets[row] + list.length;
  if (kind === 'tokens') return { ...textsOf(lists.flat() as string[]), ...rows, kind, offsets };
  return { ...rows, kind: 'floats', offsets, values: Float32Array.from(lists.flat(), Number) };
}

/** A batch as objects. */
export function rowsOf(reads: readonly Port[], inputs: Values[]): object[] {
  const columns = inputs.map(cellsOf);
  return Array.from({ length: inputs[0].count }, (_, row) =>
    Object.fromEntries(reads.map(({ name }, index) => [name, columns[index][row]])),
  );
}

/** Runs a user's function of one row as a kernel. */
export function rowKernel({ reads, writes }: Ports, map: (row: object) => Record<string, unknown>): Kernel {
  return (inputs) => {
    const [results, { count }] = [rowsOf(reads, inputs).map((row) => map(row)), inputs[0]];
    const cells = (name: string) => results.map((result) => result[name]);
    return writes.map((port) => columnOf(port, cells(port.name), count));
  };
}

/** Runs a user's function of an Arrow table as a kernel. */
export async function batchKernel(
  { reads, writes }: Ports,
  map: (batch: Table) => Record<string, Iterable<unknown>>,
): Promise<Kernel> {
  const arrow = await import('apache-arrow');
  const floats = new arrow.List(new arrow.Field('item', new arrow.Float32()));
  const types = {
    text: new arrow.Utf8(),
    tokens: new arrow.List(new arrow.Field('item', new arrow.Utf8())),
    int: new arrow.Int32(),
    double: new arrow.Float64(),
    boolean: new arrow.Bool(),
    floats,
    vector: floats,
  };
  return (inputs) => {
    const vectors = reads.map(({ name, kind }, i) => [name, arrow.vectorFromArray(cellsOf(inputs[i]), types[kind])]);
    const results = map(new arrow.Table(Object.fromEntries(vectors)));
    return writes.map((port) => columnOf(port, Array.from(results[port.name] ?? []), inputs[0].count));
  };
}
