import { DataError } from '../../errors';
import type { WasmMemory } from './wasm';

const PAGE = 65536;
/** Each growth brings a garbage collection nearer, so one should do for a usual batch. */
const GROWTH = 96 * PAGE;
/** Kernels read and write whole vectors, so they may run this far past the end of a block. */
const SLACK = 256;

/**
 * Hands out blocks of a WebAssembly memory, one after another. Taking a block may move the memory and void every view
 * of it, so take all blocks first. Memory that was never written is zero and costs nothing.
 */
export class Arena {
  /** The module's own tables lie in the first page. */
  #floor = PAGE;
  #top = this.#floor;

  constructor(private readonly memory: WasmMemory) {}

  /** The address of a new block. */
  take(size: number): number {
    const address = this.#top;
    this.#top = Math.ceil((address + size + SLACK) / 64) * 64;
    const missing = this.#top - this.memory.buffer.byteLength;
    try {
      if (missing > 0) this.memory.grow(Math.ceil(missing / GROWTH) * (GROWTH / PAGE));
    } catch {
      throw new DataError('batch_too_large', 'A batch of rows holds too much text. Lower input.partition_size.');
    }
    return address;
  }

  /** The address of a copy of the first `length` items. */
  put(array: Uint8Array | Int32Array, length = array.length): number {
    const size = length * array.BYTES_PER_ELEMENT;
    const address = this.take(size);
    this.bytes(address, size).set(new Uint8Array(array.buffer, array.byteOffset, size));
    return address;
  }

  /** Makes the blocks taken so far outlast `clear`. */
  keep(): void {
    this.#floor = this.#top;
  }

  clear(): void {
    this.#top = this.#floor;
  }

  bytes(address: number, length: number): Uint8Array {
    return new Uint8Array(this.memory.buffer, address, length);
  }

  ints(address: number, length: number): Int32Array {
    return new Int32Array(this.memory.buffer, address, length);
  }

  doubles(address: number, length: number): Float64Array {
    return new Float64Array(this.memory.buffer, address, length);
  }
}
