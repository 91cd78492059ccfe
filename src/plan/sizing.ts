import type { InputPlan } from '../formats/input';
import type { Spec } from '../spec/spec-schema';
import type { StepSet } from '../steps/step';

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
export function defaultPartitionSize(totalBytes: number, spec: Spec, steps: StepSet, workers: number): number {
  const kernels = spec.steps.map((entry) => steps.get(Object.keys(entry)[0])).filter((step) => step?.kind !== 'table');
  const cost = kernels.reduce((sum, step) => sum + (step?.cost ?? 1), 0) || 1;
  const streams = kernels.length === spec.steps.length && spec.checks.length === 0;
  const [least, most] = [Math.max(16 * 1024, (8 * MB) / cost), (streams ? 64 : 32) * MB * Math.min(1, 100 / cost)];
  return 2 ** Math.floor(Math.log2(Math.max(least, Math.min(most, totalBytes / (3 * workers)))));
}

/**
 * Enough that a bucket is sorted in memory and every core has work. A number asked for is cut to what the rows fill.
 * Each partition writes a file for each bucket, and scattering rows costs more the more there are. So past a few
 * buckets, they grow in size as much as in number, while memory allows.
 */
export function bucketCount(asked: number | undefined, input: InputPlan, workers: number): number {
  if (asked) return Math.min(asked, Math.max(16, Math.ceil(input.estimatedRows / 10_000)));
  const bytes = input.partitions.reduce((sum, partition) => sum + partition.bytes, 0);
  const small = Math.max(input.estimatedRows / ROWS_PER_BUCKET, bytes / BYTES_PER_BUCKET);
  const growth = Math.min(MOST_GROWTH, Math.max(1, Math.sqrt(small / FEW_BUCKETS)));
  const bySize = Math.ceil(small / growth);
  return Math.min(2000, Math.max(bySize, Math.min(input.partitions.length, 2 * workers)));
}
