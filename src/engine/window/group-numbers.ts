import type duckdb from '@duckdb/node-bindings';
import { type FlatType, flatType } from '../../duckdb/flat-values';
import { isFloat } from '../../duckdb/types';
import { reserve, type Texts } from '../../text/batch/batch';
import { TermTable } from '../../text/terms/term-table';
import { ColumnBuffer } from '../bridge/column-buffer';

/** Whether values of this type are equal just if their bytes are. */
export const isWordKey = (type: string): boolean => flatType(type)?.isString === false && !isFloat(type);

/** A row's first word has a bit for each key that is null. */
export const MOST_WORD_KEYS = 32;

/** Numbers the distinct keys of rows 0, 1, 2, … A key is some columns for which `isWordKey` holds, and any bytes. */
export class GroupNumbers {
  size = 0;
  readonly #columns: ColumnBuffer[];
  readonly #terms = new TermTable();
  /** The words of a key: its nulls, its columns' own, and the number of its bytes. */
  readonly #width: number;
  #batch = new Int32Array(0);
  /** Open addressing, at most half full. A slot is the number plus one, and then the key. */
  #slots: Int32Array;

  constructor(types: readonly string[], hasBytes: boolean) {
    this.#columns = types.map((type) => new ColumnBuffer(flatType(type) as FlatType));
    this.#width = this.#columns.reduce((sum, { type }) => sum + type.words, hasBytes ? 2 : 1);
    this.#slots = new Int32Array(1024 * (this.#width + 1));
  }

  get bytes(): number {
    return this.#slots.byteLength + this.#terms.bytes.length + 32 * this.#terms.size;
  }

  /** Writes the rows' numbers into `numbers`. */
  add(vectors: duckdb.Vector[], rest: Texts | undefined, numbers: Int32Array): void {
    const [width, count] = [this.#width, numbers.length];
    this.#batch = reserve(this.#batch, count * width);
    const batch = this.#batch;
    for (let row = 0; row < count; row++) batch[row * width] = 0;
    let word = 1;
    for (const [index, column] of this.#columns.entries()) {
      column.clear();
      column.load(vectors[index], count);
      column.append(0, count);
      const { words, valid, type } = column;
      for (let own = 0, step = type.words; own < step; own++, word++) {
        for (let row = 0; row < count; row++) batch[row * width + word] = words[row * step + own];
      }
      if (valid) for (let row = 0; row < count; row++) batch[row * width] |= (1 - valid[row]) << index;
    }
    for (let row = 0; rest && row < count; row++)
      batch[row * width + word] = this.#terms.add(rest.bytes, rest.starts[row], rest.ends[row]);

    while (2 * (this.size + count) * (width + 1) > this.#slots.length) this.#grow();
    const [slots, mask] = [this.#slots, this.#slots.length / (width + 1) - 1];
    for (let row = 0; row < count; row++) {
      const slot = claim(slots, mask, batch, row * width, width);
      if (slots[slot] === 0) slots[slot] = ++this.size;
      numbers[row] = slots[slot] - 1;
    }
  }

  #grow(): void {
    const [old, width] = [this.#slots, this.#width];
    const [slots, mask] = [new Int32Array(2 * old.length), (2 * old.length) / (width + 1) - 1];
    for (let at = 0; at < old.length; at += width + 1) {
      if (old[at] !== 0) slots[claim(slots, mask, old, at + 1, width)] = old[at];
    }
    this.#slots = slots;
  }
}

/** The slot of the key that starts at `first`. A free one gets the key, and still needs its number. */
function claim(slots: Int32Array, mask: number, keys: Int32Array, first: number, width: number): number {
  let hash = 0;
  for (let word = 0; word < width; word++) {
    hash = Math.imul(hash ^ keys[first + word], 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  for (let place = hash & mask; ; place = (place + 1) & mask) {
    const slot = Math.imul(place, width + 1);
    let word = 0;
    if (slots[slot] === 0) for (; word < width; word++) slots[slot + 1 + word] = keys[first + word];
    else while (word < width && slots[slot + 1 + word] === keys[first + word]) word++;
    if (word === width) return slot;
  }
}
