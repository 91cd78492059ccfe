import { instantiate, type WasmMemory } from '../../../text/batch/wasm';
import { type CellOutput, VALIDITY_BYTES } from './text-format';

const BATCH_ROWS = 2048;
/** Wide rows come in smaller batches. */
const BATCH_CELLS = 1 << 20;
/** Kernels read and write a little past the end. */
const SLACK = 128;
/** A memory never shrinks, so one that a very long row has grown is given up. */
const KEPT_BYTES = 128 << 20;

export interface CellExports {
  memory: WasmMemory;
  base(): number;
  split(from: number, end: number, most: number, spans: number, places: number, trusted: boolean): number;
  gather(spans: number, stride: number, rows: number, out: number): number;
}

/** Rows that the kernel has just split. */
export interface SplitBatch {
  rows: number;
  /** The address of two addresses for each cell: its start, which is 0 for null, and its end. */
  spans: number;
  /** For each row and for the one after the last: its address, and how many of the batch's lines precede it. */
  places: Uint32Array;
}

const aligned = (address: number) => Math.ceil(address / 16) * 16;

/**
 * Drives `assembly/csv.ts` or `assembly/json.ts`. The memory holds, in order: the format's own bytes, a block of text,
 * a batch's places and spans, and its gathered columns.
 */
export class CellKernel<Exports extends CellExports> {
  exports: Exports;
  bytes = Buffer.alloc(0);
  /** The addresses of the format's own bytes, and of the text. */
  own = 0;
  text = 0;
  #end = 0;
  #width = 0;

  constructor(
    private readonly name: string,
    private readonly imports?: object,
  ) {
    this.exports = instantiate<Exports>(name, imports);
  }

  get #most(): number {
    return Math.max(1, Math.min(BATCH_ROWS, Math.floor(BATCH_CELLS / this.#width)));
  }

  /** Takes a block that ends with a line feed, whose rows have `width` spans each. */
  load(block: Buffer, ownBytes: number, width: number): void {
    if (this.bytes.length > KEPT_BYTES) this.exports = instantiate<Exports>(this.name, this.imports);
    const { memory, base } = this.exports;
    this.own = aligned(base());
    this.text = aligned(this.own + ownBytes + 16);
    [this.#end, this.#width] = [this.text + block.length, width];
    const batch = (this.#most + 1) * (8 + 8 * width) + width * (VALIDITY_BYTES + 16 * this.#most + 32);
    const lacking = this.#end + block.length + batch + 4 * SLACK - memory.buffer.byteLength;
    if (lacking > 0) memory.grow(Math.ceil(lacking / 2 ** 16));
    if (this.bytes.buffer !== memory.buffer) this.bytes = Buffer.from(memory.buffer);
    this.bytes.set(block, this.text);
    this.bytes.fill(0, this.#end, this.#end + SLACK);
  }

  /**
   * Splits the block, and gives the `picked` spans of each row to `output`. Undefined if the kernel gives up, and then
   * the output is as it was.
   */
  split(picked: number[], output: CellOutput | undefined, inspect?: (batch: SplitBatch) => void) {
    const [most, at] = [this.#most, aligned(this.#end + SLACK)];
    const places = new Uint32Array(this.bytes.buffer, at, 2 * (most + 1));
    const spans = aligned(at + places.byteLength);
    const [before, total] = [output?.sink.batches.length ?? 0, { rows: 0, lines: 0, longest: 0 }];
    for (let from = this.text; from < this.#end; ) {
      const rows = this.exports.split(from, this.#end, most, spans, at, output?.lines !== undefined);
      if (rows < 0 || places[2 * rows] === from) {
        if (output) output.sink.batches.length = before;
        return undefined;
      }
      inspect?.({ rows, spans, places });
      if (output && rows) {
        const positions = output.sink.located ? new Float64Array(rows) : undefined;
        for (let row = 0; positions && row < rows; row++) {
          positions[row] = output.origin + (output.lines?.[total.rows + row] ?? total.lines + places[2 * row + 1]);
        }
        this.#gather(picked, spans, rows, output, positions);
      }
      for (let row = 0; row < rows; row++)
        total.longest = Math.max(total.longest, places[2 * row + 2] - places[2 * row]);
      total.rows += rows;
      total.lines += places[2 * rows + 1];
      from = places[2 * rows];
    }
    return total;
  }

  #gather(picked: number[], spans: number, rows: number, { sink }: CellOutput, positions?: Float64Array): void {
    const start = aligned(spans + 8 * this.#width * (this.#most + 1));
    let end = start;
    const sizes = picked.map((cell) => {
      const size = this.exports.gather(spans + 8 * cell, 8 * this.#width, rows, end) - end;
      end = aligned(end + size);
      return size;
    });
    sink.add(this.bytes.subarray(start, end), sizes, rows, positions);
  }
}
