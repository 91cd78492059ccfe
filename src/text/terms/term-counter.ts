import { Arena } from '../batch/arena';
import type { Tokens, Vectors } from '../batch/batch';
import { instantiate } from '../batch/wasm';
import type { TermTable } from './term-table';

interface TermCounts {
  hashTokens(text: number, starts: number, ends: number, count: number, hashes: number): void;
  toIndices(hashes: number, count: number, size: number): void;
  countRow(
    ids: number,
    first: number,
    last: number,
    least: number,
    counts: number,
    seen: number,
    groups: number,
    groupWords: number,
    indices: number,
    values: number,
    entries: number,
  ): number;
}

export interface CountOptions {
  /** Every count becomes 1. */
  binary: boolean;
  /** Rarer terms are left out of a row: a count, or below 1 a share of the row's tokens. */
  minCount?: number;
}

/** Above this size, a table with a count for each index costs more than sorting each row. */
const LARGEST_TABLE = 2 ** 20;

/** Turns rows of tokens into sparse vectors of their counts. */
export class TermCounter {
  readonly #wasm = instantiate<TermCounts>('term-counts');
  readonly #arena = new Arena(this.#wasm.memory);
  readonly #countRow: (ids: number, first: number, last: number, least: number, out: Output) => number;

  constructor(
    private readonly size: number,
    private readonly options: CountOptions,
  ) {
    const arena = this.#arena;
    if (size > LARGEST_TABLE) {
      this.#countRow = (ids, first, last, least, { indices, values, entries }) => {
        const sorted = arena.ints(ids + first * 4, last - first).sort();
        const room = entries + sorted.length;
        return countSorted(sorted, least, arena.ints(indices, room), arena.doubles(values, room), entries);
      };
      return;
    }
    const groupWords = Math.ceil(size / 4096);
    const [counts, seen, groups] = [arena.take(size * 4), arena.take(size / 8), arena.take(groupWords * 64)];
    arena.keep();
    const { countRow } = this.#wasm;
    this.#countRow = (ids, first, last, least, out) =>
      countRow(ids, first, last, least, counts, seen, groups, groupWords, out.indices, out.values, out.entries);
  }

  /** A token's index is its hash, as in Spark's HashingTF. */
  byHash(tokens: Tokens): Vectors {
    const arena = this.#arena;
    const total = tokens.offsets[tokens.count];
    arena.clear();
    const [text, ids] = [arena.put(tokens.bytes), arena.take(total * 4)];
    const [starts, ends] = [arena.put(tokens.starts, total), arena.put(tokens.ends, total)];
    for (const spans of [starts, ends]) arena.ints(spans + total * 4, 3).fill(0);
    this.#wasm.hashTokens(text, starts, ends, total, ids);
    this.#wasm.toIndices(ids, total, this.size);
    return this.#count(tokens, ids);
  }

  /** A token's index is its id in `vocabulary`; other tokens are not counted. */
  byVocabulary(tokens: Tokens, vocabulary: TermTable): Vectors {
    const { count, offsets, bytes, starts, ends } = tokens;
    const total = offsets[count];
    this.#arena.clear();
    const address = this.#arena.take(total * 4);
    const ids = this.#arena.ints(address, total);
    for (let token = offsets[0]; token < total; token++)
      ids[token] = vocabulary.find(bytes, starts[token], ends[token]);
    return this.#count(tokens, address);
  }

  #count({ count, offsets: rows }: Tokens, ids: number): Vectors {
    const arena = this.#arena;
    const { binary, minCount = 1 } = this.options;
    const out = { indices: arena.take(rows[count] * 4), values: arena.take(rows[count] * 8), entries: 0 };
    const offsets = new Int32Array(count + 1);
    for (let row = 0; row < count; row++) {
      const least = Math.ceil(minCount < 1 ? minCount * (rows[row + 1] - rows[row]) : minCount);
      out.entries = this.#countRow(ids, rows[row], rows[row + 1], Math.min(least, 2 ** 31 - 1), out);
      offsets[row + 1] = out.entries;
    }
    const [indices, values] = [arena.ints(out.indices, out.entries), arena.doubles(out.values, out.entries)];
    if (binary) values.fill(1);
    return { kind: 'vector', count, valid: null, size: this.size, offsets, indices, values };
  }
}

/** The addresses of a batch's entries, and how many there are so far. */
interface Output {
  indices: number;
  values: number;
  entries: number;
}

function countSorted(ids: Int32Array, least: number, indices: Int32Array, values: Float64Array, entries: number) {
  for (let first = 0, last = 0; first < ids.length; first = last) {
    while (last < ids.length && ids[last] === ids[first]) last++;
    if (ids[first] < 0 || last - first < least) continue;
    indices[entries] = ids[first];
    values[entries++] = last - first;
  }
  return entries;
}
