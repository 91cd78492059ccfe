import { BATCH_ROWS } from '../../duckdb/batch-table';
import { instantiate, type WasmMemory } from '../../text/batch/wasm';
import type { Lane } from './block-format';

interface Exports {
  findRanges(words: number, bytes: number, out: number): void;
  narrow(words: number, step: number, places: number, count: number, base: number, width: number, out: number): void;
  widen(lane: number, count: number, base: number, width: number, out: number): void;
  interleave(first: number, second: number, bytes: number, itemBytes: number, out: number): void;
}

let kernel: (Exports & { memory: WasmMemory }) | undefined;

/** The kernel, with at least this much memory. Views of its memory from before are void. */
function kernelWith(bytes: number): NonNullable<typeof kernel> {
  kernel ??= instantiate<Exports>('lanes');
  const lacking = bytes - kernel.memory.buffer.byteLength;
  if (lacking > 0) kernel.memory.grow(Math.ceil(lacking / 65_536));
  return kernel;
}

const toSixteen = (bytes: number) => (bytes + 15) & ~15;

function laneFor(least: number, most: number): Lane {
  const spread = most - least;
  return spread > 0xffff ? { base: 0, width: 4 } : { base: least, width: spread > 0xff ? 2 : spread > 0 ? 1 : 0 };
}

/** Narrows the columns of some rows, and puts each row at its place. Only one can be in use at a time. */
export class LaneWriter {
  readonly #rows: number;
  readonly #column: number;
  #end: number;

  /** `places` is a permutation. `words` is how many a row has in all columns. */
  constructor(places: Int32Array, words: number) {
    this.#rows = places.length;
    this.#column = toSixteen(places.byteLength);
    this.#end = this.#column + 16 * this.#rows + 16;
    new Int32Array(kernelWith(this.#end + words * toSixteen(4 * this.#rows) + 32).memory.buffer).set(places);
  }

  /** The lanes of a column with 1, 2 or 4 words a row, each with its place in `bytes`. */
  add(words: Int32Array, stride: number): (Lane & { at: number })[] {
    const { findRanges, narrow, memory } = kernelWith(0);
    const [all, length] = [new Int32Array(memory.buffer), this.#rows * stride];
    all.set(words.subarray(0, length), this.#column >> 2);
    for (let word = length; word % 4 !== 0; word++) all[(this.#column >> 2) + word] = words[word % stride];
    findRanges(this.#column, toSixteen(4 * length), this.#end);
    const ranges = [...all.subarray(this.#end >> 2, (this.#end >> 2) + 8)];
    return Array.from({ length: stride }, (_, word) => {
      const own = (from: number) => ranges.slice(from, from + 4).filter((_, index) => index % stride === word);
      const [lane, at] = [laneFor(Math.min(...own(0)), Math.max(...own(4))), this.#end];
      if (lane.width > 0) narrow(this.#column + 4 * word, 4 * stride, 0, this.#rows, lane.base, lane.width, at);
      this.#end += toSixteen(this.#rows * lane.width);
      return { ...lane, at };
    });
  }

  get bytes(): Uint8Array {
    return new Uint8Array(kernelWith(0).memory.buffer);
  }
}

const PLANE = 4 * BATCH_ROWS;

/**
 * The words of `count` rows, at most a batch, from the row `from` of 1, 2 or 4 lanes that lie in `bytes`. They are good
 * until the next call.
 */
export function widened(bytes: Uint8Array, lanes: readonly (Lane & { at: number })[], from: number, count: number) {
  const { widen, interleave, memory } = kernelWith(9 * PLANE);
  const [all, narrow] = [new Uint8Array(memory.buffer), 8 * PLANE];
  for (const [index, { at, base, width }] of lanes.entries()) {
    if (width > 0) all.set(bytes.subarray(at + from * width, at + (from + count) * width), narrow);
    widen(narrow, count, base, width, index * PLANE);
  }
  for (let pair = 0; pair + 1 < lanes.length; pair += 2)
    interleave(pair * PLANE, (pair + 1) * PLANE, 4 * count, 4, (4 + pair) * PLANE);
  if (lanes.length === 4) interleave(4 * PLANE, 6 * PLANE, 8 * count, 8, 0);
  return new Int32Array(memory.buffer, lanes.length === 2 ? 4 * PLANE : 0, count * lanes.length);
}
