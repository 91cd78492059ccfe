import { appendFileSync } from 'node:fs';
import type duckdb from '@duckdb/node-bindings';
import { type FlatType, flatType } from '../../duckdb/flat-values';
import { ColumnBuffer } from '../bridge/column-buffer';
import { RangeReader, writeShuffleFile } from './shuffle-file';
import { type Blocks, toBlocks } from './write-blocks';

export interface WriterLimits {
  /** Rows are dealt into blocks whenever they fill this much. */
  runBytes: number;
  /** Blocks past this much wait on disk. */
  heldBytes: number;
}

/** A run fits the processor's cache, unless that would make blocks so small that reading them costs more. */
const limitsFor = (buckets: number): WriterLimits => ({
  runBytes: Math.max(8 << 20, Math.min(24 << 20, buckets << 18), buckets << 15),
  heldBytes: 80 << 20,
});

type Run = Omit<Blocks, 'bytes'> & ({ bytes: Uint8Array } | { spilledAt: number });

/** Takes a task's rows with their buckets' numbers, and writes its shuffle file. */
export class BucketWriter {
  readonly #columns: ColumnBuffer[];
  readonly #strings: ColumnBuffer[];
  readonly #bucketOf = new ColumnBuffer(flatType('INTEGER') as FlatType);
  readonly #runs: Run[] = [];
  #held = 0;
  #spilled = 0;

  constructor(
    types: readonly FlatType[],
    private readonly buckets: number,
    private readonly spill: string,
    private readonly limits = limitsFor(buckets),
  ) {
    this.#columns = types.map((type) => new ColumnBuffer(type));
    this.#strings = this.#columns.filter(({ type }) => type.isString);
  }

  /** `vectors` are the columns, and then the buckets. */
  add(vectors: duckdb.Vector[], count: number): void {
    const all = [...this.#columns, this.#bucketOf];
    for (const [index, column] of all.entries()) column.load(vectors[index], count);
    for (let from = 0, to = 0; from < count; from = to) {
      to = this.#endOfSlice(from, count);
      for (const column of all) column.append(from, to);
      if (all.reduce((sum, { bytes }) => sum + bytes, 0) >= this.limits.runBytes) this.#endRun();
    }
  }

  /** A batch of very long strings is taken a few rows at a time. */
  #endOfSlice(from: number, count: number): number {
    let to = count;
    for (const column of this.#strings) {
      let row = from;
      for (let bytes = 0; row < to && bytes < this.limits.runBytes; row++) bytes += column.lengthOf(row);
      to = row;
    }
    return to;
  }

  #endRun(): void {
    if (this.#bucketOf.rows === 0) return;
    const { bytes, ...run } = toBlocks(this.#columns, this.#bucketOf, this.buckets);
    for (const column of [...this.#columns, this.#bucketOf]) column.clear();
    this.#held += bytes.length;
    if (this.#held <= this.limits.heldBytes) {
      this.#runs.push({ ...run, bytes });
      return;
    }
    appendFileSync(this.spill, bytes);
    this.#runs.push({ ...run, spilledAt: this.#spilled });
    this.#spilled += bytes.length;
  }

  *#blocksOf(bucket: number, spilled: RangeReader): Iterable<Uint8Array> {
    for (const run of this.#runs) {
      const [start, end] = [run.starts[bucket], run.starts[bucket + 1]];
      if (start === end) continue;
      if ('bytes' in run) yield run.bytes.subarray(start, end);
      else yield spilled.fill(Buffer.allocUnsafe(end - start), this.spill, run.spilledAt + start);
    }
  }

  /** Returns how many rows the file holds. */
  finish(file: string): number {
    this.#endRun();
    const spilled = new RangeReader();
    try {
      return writeShuffleFile(file, this.buckets, (bucket) => ({
        pieces: this.#blocksOf(bucket, spilled),
        rows: this.#runs.reduce((sum, run) => sum + run.rows[bucket], 0),
      }));
    } finally {
      spilled.close();
      this.#runs.length = 0;
    }
  }
}
