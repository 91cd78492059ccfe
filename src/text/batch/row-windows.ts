import type { Texts } from './batch';
import { instantiate, type WasmMemory } from './wasm';
import { ENDS, MAX_ROWS, STARTS, TABLE } from './window-layout';

/**
 * A WebAssembly function over some rows. `starts` and `ends` are the addresses of their offsets in the batch, and an
 * offset plus `shift` is an address. It may read and write 128 bytes around the rows. It writes 32-bit numbers at
 * `out`, at most two for each byte and each row, and returns how many.
 */
type WindowFunction = (starts: number, ends: number, rows: number, shift: number, out: number) => number;

export interface RowWindow {
  /** The first row, and the one after the last. */
  first: number;
  last: number;
  /** The function's copy of the bytes from the first row's start to the last row's end. */
  bytes: Uint8Array;
  output: Int32Array;
}

/** Small enough to stay in the processor's cache between the copy and the work. A longer row is a window by itself. */
const MAX_BYTES = 1 << 17;
const MARGIN = 128;
const PAGE = 65536;

/** Runs one function of `assembly/MODULE.ts` over batches, a window of whole rows at a time. */
export class RowWindows {
  readonly #memory: WasmMemory;
  readonly #run: WindowFunction;
  /** Where the rows are copied to. */
  readonly #text: number;
  #bytes = new Uint8Array(0);
  #numbers = new Int32Array(0);

  /** `table` is data that the function reads at the address `TABLE`. */
  constructor(module: string, name: string, table?: Uint8Array) {
    const exports = instantiate<Record<string, WindowFunction>>(module);
    this.#memory = exports.memory;
    this.#run = exports[name];
    this.#text = TABLE + 64 * Math.ceil((table?.length ?? 0) / 64) + MARGIN;
    if (!table) return;
    this.#reserve(this.#text);
    this.#bytes.set(table, TABLE);
  }

  /** A window is good until `visit` returns. */
  each({ count, bytes, starts, ends }: Texts, visit: (window: RowWindow) => void): void {
    for (let first = 0, last = 1; first < count; first = last++) {
      const from = starts[first];
      const limit = Math.min(count, first + MAX_ROWS);
      while (last < limit && ends[last] - from <= MAX_BYTES) last++;
      const size = ends[last - 1] - from;
      const out = (this.#text + size + MARGIN) & ~7;
      this.#reserve(out + 8 * (size + MAX_ROWS));
      this.#numbers.set(starts.subarray(first, last), STARTS / 4);
      this.#numbers.set(ends.subarray(first, last), ENDS / 4);
      this.#bytes.set(bytes.subarray(from, from + size), this.#text);
      const written = this.#run(STARTS, ENDS, last - first, this.#text - from, out);
      const output = this.#numbers.subarray(out / 4, out / 4 + written);
      visit({ first, last, bytes: this.#bytes.subarray(this.#text, this.#text + size), output });
    }
  }

  #reserve(size: number): void {
    if (size <= this.#bytes.length) return;
    const lacking = size - this.#memory.buffer.byteLength;
    if (lacking > 0) this.#memory.grow(Math.ceil(lacking / PAGE));
    this.#bytes = new Uint8Array(this.#memory.buffer);
    this.#numbers = new Int32Array(this.#memory.buffer);
  }
}
