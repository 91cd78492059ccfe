import type { RowChange } from '../../steps/operator';
import type { Formula } from '../../steps/table-step';
import type { Action, Edge, Operation, OperationOf, Stage } from '../plan';

/** What an operation needs, and what it keeps. Rules go by these, and never by the shape of an operation. */
export interface Properties {
  /** It needs rows with equal values of these fields in one task; with no fields, all rows. */
  gathered?: string[];
  /** It needs the state of this fit, which is learnt from the fields `learns` of the rows that reach it. */
  fit?: { number: number; learns: string[] };
  rows: RowChange;
  /** It maps each row by itself, and keeps rows in order. */
  rowWise: boolean;
}

const ROW_WISE = { rows: 'same', rowWise: true } as const;
const REORDERS = { rows: 'same', rowWise: false } as const;
const keyed = ({ keys }: { keys: string[] }) => ({ ...REORDERS, gathered: keys });

const PROPERTIES: { [Kind in Action['kind']]: (operation: OperationOf<Kind>) => Properties } = {
  compute: () => ROW_WISE,
  filter: () => ({ rows: 'fewer', rowWise: true }),
  kernel: ({ fit, reads }) => ({ ...ROW_WISE, fit: fit === undefined ? undefined : { number: fit, learns: reads } }),
  learn: () => ROW_WISE,
  apply: ({ fit, learns }) => ({ ...ROW_WISE, fit: { number: fit, learns } }),
  lookup: ({ fit }) => ({ ...REORDERS, fit: { number: fit, learns: [] } }),
  statistics: keyed,
  aggregate: keyed,
  window: keyed,
  total: ({ keys }) => ({ rows: 'merged', rowWise: false, gathered: keys }),
  size: () => ROW_WISE,
  attach: () => REORDERS,
  operator: ({ keys, other, rows }) => ({ rows, rowWise: false, gathered: other?.all ? undefined : keys }),
};

export const propertiesOf = (operation: Operation): Properties =>
  (PROPERTIES[operation.kind] as (operation: Operation) => Properties)(operation);

export const keepsRows = (operation: Operation): boolean => propertiesOf(operation).rows === 'same';

export const isLearning = ({ kind }: Operation): boolean => kind === 'learn';

/** The fields that operations need from before them, to end with `wanted`. */
export function inputsOf(operations: readonly Operation[], wanted: readonly string[]): string[] {
  const written = new Set(operations.flatMap((operation) => operation.writes));
  const needed = new Set([...wanted, ...operations.flatMap((operation) => operation.reads)]);
  return [...needed].filter((id) => !written.has(id));
}

/** All that a stage reads from other stages: what its operations look into, and then its own rows. */
export function edgesOf({ input, operations }: Pick<Stage, 'input' | 'operations'>): Edge[] {
  return [...operations.flatMap(({ other }) => other ?? []), ...('stage' in input ? [input] : [])];
}

export const formulasIn = (operation: Operation): Formula[] =>
  'formula' in operation ? [operation.formula] : 'formulas' in operation ? operation.formulas : [];
