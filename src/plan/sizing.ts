import type { InputPlan } from '../formats/input';
import type { Spec } from '../spec/spec-schema';
import type { StepSet } from '../steps/step';

/** How large a table is, as far as planning can tell. */
export interface TableSize {
  partitions: number;
  rows: number;
  bytes: number;
}

const MB = 2 ** 20;
const ROWS_PER_BUCKET = 500_000;
const BYTES_PER_BUCKET = 32 * MB;
const FEW_BUCKETS = 32;
const MOST_GROWTH = 3;

/**
 * 64 MB if rows only stream through kernels, and 32 MB if DuckDB may have to hold them. Less where that would leave
 * cores idle or a task would take many minutes, but never so little that starting tasks outweighs them.
 * It is a power of two, so that mending one file seldom moves the other partitions' bounds.
 */
export function defaultPartitionSize(
  totalBytes: number,
  spec: Pick<Spec, 'steps'> & Partial<Pick<Spec, 'checks'>>,
  steps: StepSet,
  workers: number,
): number {
  const kernels = spec.steps.map((entry) => steps.get(Object.keys(entry)[0])).filter((step) => step?.kind !== 'table');
  const cost = kernels.reduce((sum, step) => sum + (step?.cost ?? 1), 0) || 1;
  const streams = kernels.length === spec.steps.length && spec.checks?.length === 0;
  const [least, most] = [Math.max(16 * 1024, (8 * MB) / cost), (streams ? 64 : 32) * MB * Math.min(1, 100 / cost)];
  return 2 ** Math.floor(Math.log2(Math.max(least, Math.min(most, totalBytes / (3 * workers)))));
}

/**
 * Enough that a bucket is sorted in memory and every core has work. A number asked for is cut to what the rows fill.
 * Scattering rows costs more the more buckets there are. So past a few
 * buckets, they grow in size as much as in number, while memory allows.
 */
export function bucketCount(asked: number | undefined, tables: readonly TableSize[], workers: number): number {
  const { rows, bytes, partitions } = together(tables);
  if (asked) return Math.min(asked, Math.max(16, Math.ceil(rows / 10_000)));
  const small = Math.max(rows / ROWS_PER_BUCKET, bytes / BYTES_PER_BUCKET);
  const growth = Math.min(MOST_GROWTH, Math.max(1, Math.sqrt(small / FEW_BUCKETS)));
  const bySize = Math.ceil(small / growth);
  return Math.min(2000, Math.max(bySize, Math.min(partitions, 2 * workers)));
}

export function sizeOf({ partitions, estimatedRows }: InputPlan): TableSize {
  return {
    partitions: partitions.length,
    rows: estimatedRows,
    bytes: partitions.reduce((sum, { bytes }) => sum + bytes, 0),
  };
}

function together(tables: readonly TableSize[]): TableSize {
  const total = (key: keyof TableSize) => tables.reduce((sum, table) => sum + table[key], 0);
  return { partitions: total('partitions'), rows: total('rows'), bytes: total('bytes') };
}

/** Whether every task can afford to read a whole table; or, if `narrow`, a few numbers for each of its rows. */
export const fitsEveryTask = ({ rows, bytes }: TableSize, narrow = false): boolean =>
  narrow ? rows <= 1_000_000 : rows <= 250_000 && bytes <= 16 * MB;

/** Whether a shuffle would cost more than it saves. A spec that sizes its tasks itself gets what it asks for. */
export function isWorthOneTask(spec: Spec, tables: readonly TableSize[]): boolean {
  const { rows, bytes } = together(tables);
  return !spec.buckets && !spec.input.partition_size && rows <= ROWS_PER_BUCKET && bytes <= BYTES_PER_BUCKET;
}
