import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import duckdb from '@duckdb/node-bindings';
import { BATCH_ROWS, batchTable } from '../../../duckdb/batch-table';
import { ENTRY_BYTES, writeArray, writeEntries } from '../../../duckdb/vector-memory';
import type { Workspace } from '../../../duckdb/workspace';
import { type CellSink, POSITION, VALIDITY_BYTES } from './text-format';

/** A process keeps this much of its cells in memory, which it uses again for each task. The rest waits on disk. */
const HELD_BYTES = 144 << 20;
const held = { bytes: undefined as Buffer | undefined, used: 0, tables: 0 };
const entries = new Uint32Array(4 * BATCH_ROWS);

interface Batch {
  rows: number;
  /** The bytes of each column. */
  sizes: number[];
  positions?: Float64Array;
  onDisk: boolean;
  start: number;
  length: number;
}

const padded = (bytes: number) => Math.ceil(bytes / 16) * 16;

function writeColumn(vector: duckdb.Vector, bytes: Buffer, rows: number): void {
  const joined = VALIDITY_BYTES + ENTRY_BYTES * (rows + 1);
  const words = entries.subarray(0, 4 * rows);
  words.set(new Uint32Array(bytes.buffer, bytes.byteOffset + VALIDITY_BYTES, 4 * rows));
  writeEntries(vector, 0, words, bytes.subarray(joined));
  if (new Int32Array(bytes.buffer, bytes.byteOffset, VALIDITY_BYTES / 4).every((bits) => bits === -1)) return;
  duckdb.vector_ensure_validity_writable(vector);
  duckdb.copy_data_to_vector_validity(vector, 0, bytes.buffer as ArrayBuffer, bytes.byteOffset, VALIDITY_BYTES);
}

/** Cells of text in the form of DuckDB's vectors, as a table of `POSITION` and `c0`, `c1`, … */
export class CellTable implements CellSink {
  readonly batches: Batch[] = [];
  readonly #file: string;
  #handle: number | undefined;
  #fileBytes = 0;
  #buffer = Buffer.alloc(0);

  constructor(
    private readonly workspace: Workspace,
    private readonly width: number,
    readonly located: boolean,
  ) {
    this.#file = join(workspace.scratch, randomUUID());
    held.tables++;
    workspace.db.onClose(() => {
      if (this.#handle !== undefined) closeSync(this.#handle);
      if (--held.tables === 0) held.used = 0;
    });
  }

  add(bytes: Uint8Array, sizes: number[], rows: number, positions?: Float64Array): void {
    const { length } = bytes;
    const onDisk = held.used + length > HELD_BYTES;
    this.batches.push({ rows, sizes, positions, onDisk, start: onDisk ? this.#fileBytes : held.used, length });
    if (onDisk) {
      this.#handle ??= openSync(this.#file, 'w+');
      try {
        writeFileSync(this.#handle, bytes);
      } catch (error) {
        // A failed write does not say which file it was to.
        throw Object.assign(error as Error, { path: this.#file });
      }
      this.#fileBytes += length;
    } else {
      held.bytes ??= Buffer.allocUnsafeSlow(HELD_BYTES);
      held.bytes.set(bytes, held.used);
      held.used += length;
    }
  }

  #bytesOf({ onDisk, start, length }: Batch): Buffer {
    if (!onDisk) return (held.bytes as Buffer).subarray(start, start + length);
    if (this.#buffer.length < length) this.#buffer = Buffer.allocUnsafeSlow(2 * length);
    if (readSync(this.#handle as number, this.#buffer, 0, length, start) !== length) throw new RangeError();
    return this.#buffer;
  }

  #write(batch: Batch, [position, ...vectors]: duckdb.Vector[]): number {
    const { rows, sizes, positions } = batch;
    if (positions) writeArray(position, 0, BigInt64Array.from(positions, BigInt), rows);
    const bytes = this.#bytesOf(batch);
    let start = 0;
    for (const [index, vector] of vectors.entries()) {
      writeColumn(vector, bytes.subarray(start, start + sizes[index]), rows);
      start += padded(sizes[index]);
    }
    return rows;
  }

  /** SQL for the table, once all cells have been added. */
  finish(): string {
    const cells = Array.from({ length: this.width }, (_, index) => ({ name: `c${index}`, type: 'VARCHAR' }));
    return batchTable(this.workspace.db, {
      columns: [{ name: POSITION, type: 'BIGINT' }, ...cells],
      rows: this.batches.reduce((total, { rows }) => total + rows, 0),
      write: (index, vectors) => (index < this.batches.length ? this.#write(this.batches[index], vectors) : 0),
    });
  }
}
