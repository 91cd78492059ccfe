import type { Vector } from '@duckdb/node-bindings';
import { byFrequency, COMPARED_LEVELS, type Distribution, type Level, MOST_LEVELS } from '../../report/distribution';
import type { Texts } from '../../text/batch/batch';
import { TermTable } from '../../text/terms/term-table';
import { StringReader } from '../../text/vectors/string-reader';

/** A longer text is no level. */
const LONGEST_LEVEL = 100;
const TRACKED_WHEN_COMPARED = 10_000;
const SLOTS = 256;
/** After so many rows that had to be fetched one by one, the rest of the batch is fetched at once. */
const FETCHED_ALONE = 128;

const reader = new StringReader();
/** For one batch: by a hash of a string's entry, a row that has this entry, and its level. */
const [seenRows, seenLevels] = [new Int32Array(SLOTS), new Int32Array(SLOTS)];

/** Counts the levels of a text column. It gives up on free text, unless a drift check compares the column. */
export class LevelCounter {
  #table: TermTable | undefined = new TermTable();
  /** For each level, its rows and its training rows. */
  readonly #counts: Float64Array;
  readonly #most: number;
  #hasMore = false;

  constructor(private readonly compared: boolean) {
    this.#most = compared ? TRACKED_WHEN_COMPARED : MOST_LEVELS;
    this.#counts = new Float64Array(2 * this.#most);
  }

  /** `words` are the vector's entries, four for a row. Equal entries are equal strings, so most rows need not be read. */
  add(vector: Vector, words: Uint32Array, valid: Uint8Array | null, splits: Float64Array | undefined): void {
    if (!this.#table) return;
    const [count, counts] = [words.length / 4, this.#counts];
    let [fetched, all] = [0, undefined as Texts | undefined];
    reader.load(vector, count);
    seenRows.fill(-1);
    for (let row = 0, at = 0; row < count; row++, at += 4) {
      if (valid !== null && valid[row] === 0) continue;
      const slot =
        Math.imul(words[at] + words[at + 1] + Math.imul(words[at + 2], 31) + words[at + 3], 0x9e3779b1) >>> 24;
      const seen = seenRows[slot];
      if (
        seen < 0 ||
        words[seen] !== words[at] ||
        words[seen + 1] !== words[at + 1] ||
        words[seen + 2] !== words[at + 2] ||
        words[seen + 3] !== words[at + 3]
      ) {
        if (fetched++ === FETCHED_ALONE) all = reader.read(0, count);
        seenRows[slot] = at;
        seenLevels[slot] =
          words[at] > LONGEST_LEVEL ? -1 : this.#levelOf(all ?? reader.read(row, row + 1), all ? row : 0);
      }
      const level = seenLevels[slot];
      if (level >= 0) {
        counts[2 * level]++;
        if (splits?.[row] === 0) counts[2 * level + 1]++;
      } else if (this.compared) this.#hasMore = true;
      else {
        this.#table = undefined;
        return;
      }
    }
  }

  #levelOf({ bytes, starts, ends }: Texts, row: number): number {
    const table = this.#table as TermTable;
    return table.size < this.#most
      ? table.add(bytes, starts[row], ends[row])
      : table.find(bytes, starts[row], ends[row]);
  }

  finish(): Pick<Distribution, 'levels' | 'hasMore'> {
    if (!this.#table) return {};
    const [{ size, bytes, offsets }, counts] = [this.#table, this.#counts];
    const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    const levels = Array.from(
      { length: size },
      (_, id): Level => [buffer.toString('utf8', offsets[id], offsets[id + 1]), counts[2 * id], counts[2 * id + 1]],
    );
    return {
      levels: levels.sort(byFrequency).slice(0, COMPARED_LEVELS),
      hasMore: this.#hasMore || size > COMPARED_LEVELS,
    };
  }
}
