import type { Table as ArrowTable } from 'apache-arrow';
import { type ZodType, z } from 'zod';
import type { FittedStep, RowStep } from '../kernel-step';
import type { TableStep } from '../table-step';
import { customFit, type FitDefinition } from './custom-fit';
import { customGroup, type GroupDefinition } from './custom-group';
import { batchKernel, rowKernel } from './custom-kernel';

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

export type StepDefinition<
  Options,
  Input,
  Reads extends ColumnTypes,
  Writes extends ColumnTypes,
  Summary = undefined,
  State = Summary,
> = {
  /** Its name in a spec. */
  name: string;
  summary?: string;
  /** A zod schema whose output is plain JSON. Default: no options. */
  options?: ZodType<Options, Input>;
  reads: Reads | ((options: Options) => Reads);
  writes: Writes | ((options: Options) => Writes);
  fit?: FitDefinition<Cells<Reads>, Options, Summary, State>;
} & (
  | { row(row: Cells<Reads>, options: Options, state: State): Cells<Writes> }
  | { batch(batch: ArrowTable, options: Options, state: State): Results<Writes> }
  | (GroupDefinition<Cells<Reads>, Cells<Writes>, Options> & { fit?: undefined })
);

export type CustomStep<Options = unknown, Input = Options> = { name: string; custom: true } & (
  | RowStep<Options, Input>
  | FittedStep<Options, Input>
  | TableStep<Options, Input>
);

/**
 * A step of your own, to export from a module that is given to `--plugin`. It maps one `row` at a time, a `batch`
 * of rows as an Arrow table, or each `group` of rows with the same keys. With `fit`, it first learns from the training rows.
 * It must give the same result whenever
 * it is called, as a partition may be retried.
 */
export function defineStep<
  const Reads extends ColumnTypes,
  const Writes extends ColumnTypes,
  Options = Record<string, never>,
  Input = Options,
  Summary = undefined,
  State = Summary,
>(definition: StepDefinition<Options, Input, Reads, Writes, Summary, State>): CustomStep<Options, Input> {
  const ports = (columns: ColumnTypes | ((options: Options) => ColumnTypes), options: Options) =>
    Object.entries(typeof columns === 'function' ? columns(options) : columns).map(([name, kind]) => ({ name, kind }));
  const columns = (options: Options) => ({
    reads: ports(definition.reads, options),
    writes: ports(definition.writes, options),
  });
  const named = {
    custom: true as const,
    name: definition.name,
    summary: definition.summary ?? definition.name,
    options: definition.options ?? (z.strictObject({}) as unknown as ZodType<Options, Input>),
  };
  if ('group' in definition) return { ...named, kind: 'table', ...customGroup(definition, columns) };
  const step = {
    ...named,
    columns,
    open: (options: Options, _context: unknown, state?: unknown) =>
      'row' in definition
        ? rowKernel(columns(options), (row) => definition.row(row as Cells<Reads>, options, state as State))
        : batchKernel(columns(options), (batch) => definition.batch(batch, options, state as State)),
  };
  const { fit } = definition;
  return fit ? { ...step, kind: 'fitted', ...customFit(fit, columns) } : { ...step, kind: 'row' };
}
