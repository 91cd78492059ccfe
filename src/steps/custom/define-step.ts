import type { Table as ArrowTable } from 'apache-arrow';
import { type ZodType, z } from 'zod';
import type { RowStep } from '../kernel-step';

/** The JavaScript value of each type of column that a custom step can read or write. */
export interface CellTypes {
  text: string;
  tokens: string[];
  int: number;
  double: number;
  boolean: boolean;
  floats: ArrayLike<number>;
}

export type ColumnTypes = Record<string, keyof CellTypes>;
type Cells<Columns extends ColumnTypes> = { [Name in keyof Columns]: CellTypes[Columns[Name]] | null };
type Results<Columns extends ColumnTypes> = { [Name in keyof Columns]: Iterable<Cells<Columns>[Name]> };

export type StepDefinition<Options, Input, Reads extends ColumnTypes, Writes extends ColumnTypes> = {
  /** Its name in a spec. */
  name: string;
  summary?: string;
  /** A zod schema whose output is plain JSON. Default: no options. */
  options?: ZodType<Options, Input>;
  reads: Reads | ((options: Options) => Reads);
  writes: Writes | ((options: Options) => Writes);
} & (
  | { row(row: Cells<Reads>, options: Options): Cells<Writes> }
  | { batch(batch: ArrowTable, options: Options): Results<Writes> }
);

export interface CustomStep<Options = unknown, Input = Options> extends RowStep<Options, Input> {
  name: string;
  custom: true;
}

/**
 * A step of your own, to export from a module that is given to `--plugin`. It maps one `row` at a time, or a `batch`
 * of rows as an Arrow table. It must give the same result whenever it is called, as a partition may be retried.
 */
export function defineStep<
  const Reads extends ColumnTypes,
  const Writes extends ColumnTypes,
  Options = Record<string, never>,
  Input = Options,
>(definition: StepDefinition<Options, Input, Reads, Writes>): CustomStep<Options, Input> {
  const ports = (columns: ColumnTypes | ((options: Options) => ColumnTypes), options: Options) =>
    Object.entries(typeof columns === 'function' ? columns(options) : columns).map(([name, kind]) => ({ name, kind }));
  const columns = (options: Options) => ({
    reads: ports(definition.reads, options),
    writes: ports(definition.writes, options),
  });
  return {
    kind: 'row',
    custom: true,
    name: definition.name,
    summary: definition.summary ?? definition.name,
    options: definition.options ?? (z.strictObject({}) as unknown as ZodType<Options, Input>),
    columns,
    async open(options) {
      const { batchKernel, rowKernel } = await import('./custom-kernel');
      return 'row' in definition
        ? rowKernel(columns(options), (row) => definition.row(row as Cells<Reads>, options))
        : batchKernel(columns(options), (batch) => definition.batch(batch, options));
    },
  };
}
