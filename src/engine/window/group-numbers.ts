import type duckdb from '@duckdb/node-bindings';
import { BATCH_ROWS } from '../../duckdb/batch-table';
import { type FlatType, flatType } from '../../duckdb/flat-values';
import { isFloat } from '../../duckdb/types';
import { Arena } from '../../text/batch/arena';
import type { Texts } from '../../text/batch/batch';
import { instantiate } from '../../text/batch/wasm';
import { TermTable } from '../../text/terms/term-table';
import { ColumnBuffer } from '../bridge/column-buffer';

/** Whether values of this type are equal just if their bytes are. */
export const isWordKey = (type: string): boolean => flatType(type)?.isString === false && !isFloat(type);

/** A row's first word has a bit for each key that is null. */
export const MOST_WORD_KEYS = 32;

interface Groups {
  placeColumn(column: number, words: number, count: number, out: number, size: number): void;
  markNulls(valid: number, count: number, bit: number, out: number, size: number): void;
  numberRows(
    rows: number,
    count: number,
    size: number,
    slots: number,
    mask: number,
    keys: number,
    known: number,
    out: number,
  ): number;
  fillSlots(slots: number, mask: number, keys: number, known: number, size: number): void;
}

/** So sparse a table makes nearly every search end at its first slot. */
const SLOTS_A_KEY = 4;

/** Numbers the distinct keys of rows 0, 1, 2, … A key is some columns for which `isWordKey` holds, and any bytes. */
export class GroupNumbers {
  size = 0;
  readonly #wasm = instantiate<Groups>('groups');
  readonly #arena = new Arena(this.#wasm.memory);
  readonly #columns: ColumnBuffer[];
  readonly #terms = new TermTable();
  /** The bytes of a key: a word for its nulls, its columns' words, and the number of its bytes. */
  readonly #keyBytes: number;
  /** The addresses of the table, and how many keys it can take. */
  #slots = 0;
  #keys = 0;
  #room = 0;

  constructor(types: readonly string[], hasBytes: boolean) {
    this.#columns = types.map((type) => new ColumnBuffer(flatType(type) as FlatType));
    this.#keyBytes = 8 * Math.ceil(this.#columns.reduce((sum, { type }) => sum + type.words, hasBytes ? 2 : 1) / 2);
  }

  /** The smaller tables that it has outgrown count too. */
  get bytes(): number {
    return 2 * this.#room * (this.#keyBytes + 4 * SLOTS_A_KEY) + this.#terms.bytes.length + 32 * this.#terms.size;
  }

  /** Writes the rows' numbers into `numbers`. */
  add(vectors: duckdb.Vector[], rest: Texts | undefined, numbers: Int32Array): void {
    const [wasm, arena, size, count] = [this.#wasm, this.#arena, this.#keyBytes, numbers.length];
    arena.clear();
    if (this.size + count > this.#room) this.#grow();
    const [rows, out] = [arena.take(count * size), arena.take(4 * count + 4)];
    arena.bytes(rows, count * size).fill(0);
    let place = rows + 4;
    for (const [index, column] of this.#columns.entries()) {
      column.clear();
      column.load(vectors[index], count);
      column.append(0, count);
      const { words, valid, type } = column;
      wasm.placeColumn(arena.put(words, count * type.words), type.words, count, place, size);
      if (valid) wasm.markNulls(arena.put(valid, count), count, index, rows, size);
      place += 4 * type.words;
    }
    if (rest) {
      for (let row = 0; row < count; row++)
        numbers[row] = this.#terms.add(rest.bytes, rest.starts[row], rest.ends[row]);
      wasm.placeColumn(arena.put(numbers), 1, count, place, size);
    }
    this.size = wasm.numberRows(rows, count, size, this.#slots, this.#mask, this.#keys, this.size, out);
    numbers.set(arena.ints(out, count));
  }

  get #mask(): number {
    return SLOTS_A_KEY * this.#room - 1;
  }

  #grow(): void {
    const [arena, size, old] = [this.#arena, this.#keyBytes, this.#keys];
    this.#room = 2 * Math.max(this.#room, BATCH_ROWS);
    this.#slots = arena.take(4 * SLOTS_A_KEY * this.#room);
    this.#keys = arena.take(size * this.#room);
    arena.keep();
    arena.ints(this.#slots, SLOTS_A_KEY * this.#room).fill(0);
    arena.bytes(this.#keys, size * this.size).set(arena.bytes(old, size * this.size));
    this.#wasm.fillSlots(this.#slots, this.#mask, this.#keys, this.size, size);
  }
}
