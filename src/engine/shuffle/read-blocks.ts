import type duckdb from '@duckdb/node-bindings';
import { BATCH_ROWS } from '../../duckdb/batch-table';
import { type FlatType, writeWords } from '../../duckdb/flat-values';
import { INLINE_BYTES, writeEntries, writeValidity } from '../../duckdb/vector-memory';
import { reserve } from '../../text/batch/batch';
import { headerBytes, type Lane } from './block-format';
import { widened } from './lanes';
import type { RangeReader, Segment } from './shuffle-file';

/** A batch takes no further block once its strings fill this much. */
const BATCH_BYTES = 16 << 20;
const NO_VALUES = new Uint8Array(BATCH_ROWS);

/** Where a block has one column: its lanes within the block's, and its next long string within the file. */
interface ColumnPlace {
  lanes: (Lane & { at: number })[];
  valid: Lane & { at: number };
  heapAt: number;
}

interface Block {
  path: string;
  rows: number;
  taken: number;
  columns: ColumnPlace[];
}

/** Reads some columns of the blocks in local segments, a batch at a time. */
export class BlockReader {
  readonly #header: Int32Array;
  /** The wanted columns, as runs of neighbours: the first of each, and the one after its last. */
  readonly #stretches: [number, number][] = [];
  #lanes = new Uint8Array(0);
  #heap = new Uint8Array(0);
  #block: Block | undefined;
  #segment = 0;
  #position: number | undefined;

  constructor(
    private readonly segments: readonly Segment[],
    private readonly types: readonly FlatType[],
    private readonly wanted: readonly number[],
    private readonly files: RangeReader,
  ) {
    this.#header = new Int32Array(headerBytes(types) / 4);
    for (const column of wanted.toSorted((a, b) => a - b)) {
      const last = this.#stretches.at(-1);
      if (last?.[1] === column) last[1]++;
      else this.#stretches.push([column, column + 1]);
    }
  }

  /** Writes the next batch into a vector for each wanted column, and gives its rows: none past the last. */
  write(vectors: duckdb.Vector[]): number {
    let rows = 0;
    for (let bytes = 0; rows < BATCH_ROWS && bytes < BATCH_BYTES; ) {
      if (!this.#block || this.#block.taken === this.#block.rows) this.#block = this.#nextBlock();
      const block = this.#block;
      if (!block) break;
      const count = Math.min(BATCH_ROWS - rows, block.rows - block.taken);
      for (const [index, vector] of vectors.entries()) bytes += this.#take(block, index, count, vector, rows);
      block.taken += count;
      rows += count;
    }
    return rows;
  }

  /** Writes the block's next `count` rows of a wanted column into a vector from its `row`. Gives the bytes of its long strings. */
  #take({ path, taken, columns }: Block, index: number, count: number, vector: duckdb.Vector, row: number): number {
    const [type, place] = [this.types[this.wanted[index]], columns[index]];
    const words = widened(this.#lanes, place.lanes, taken, count);
    let bytes = 0;
    if (type.isString) {
      for (let word = 0; word < words.length; word += 4) {
        if (words[word] <= INLINE_BYTES) continue;
        words[word + 2] = bytes;
        bytes += words[word];
      }
      this.#heap = reserve(this.#heap, bytes);
      if (bytes > 0) this.files.fill(this.#heap.subarray(0, bytes), path, place.heapAt);
      place.heapAt += bytes;
      writeEntries(
        vector,
        row,
        new Uint32Array(words.buffer, words.byteOffset, words.length),
        this.#heap.subarray(0, bytes),
      );
    } else writeWords(vector, row, type, words);
    const { at, base, width } = place.valid;
    if (base === 0) writeValidity(vector, row, width ? this.#lanes.subarray(at + taken) : NO_VALUES, count);
    return bytes;
  }

  #nextBlock(): Block | undefined {
    if (this.#segment === this.segments.length) return undefined;
    const [{ path, start, end }, header] = [this.segments[this.#segment], this.#header];
    const lanesAt = (this.#position ?? start) + header.byteLength;
    this.files.fill(new Uint8Array(header.buffer), path, lanesAt - header.byteLength);

    const rows = header[0];
    let [word, laneBytes, heapBytes] = [1 + this.types.length, 0, 0];
    const nextLane = () => {
      const lane = { base: header[word++], width: header[word++], at: laneBytes };
      laneBytes += rows * lane.width;
      return lane;
    };
    const all = this.types.map(({ words }, column): ColumnPlace => {
      const heapAt = heapBytes;
      heapBytes += header[1 + column];
      return { lanes: Array.from({ length: words }, nextLane), valid: nextLane(), heapAt };
    });
    this.#position = lanesAt + laneBytes + heapBytes;
    if (this.#position >= end) [this.#segment, this.#position] = [this.#segment + 1, undefined];

    this.#lanes = reserve(this.#lanes, laneBytes);
    for (const [first, past] of this.#stretches) {
      const [from, to] = [all[first].lanes[0].at, all[past]?.lanes[0].at ?? laneBytes];
      this.files.fill(this.#lanes.subarray(from, to), path, lanesAt + from);
    }
    const columns = this.wanted.map((column) => ({ ...all[column], heapAt: lanesAt + laneBytes + all[column].heapAt }));
    return { path, rows, taken: 0, columns };
  }
}
