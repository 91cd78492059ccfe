import { reserve, type Texts } from '../../text/batch/batch';

/** A double holds this many bytes of a key exactly. They are sought among its first `SEARCHED`. */
const PREFIX_BYTES = 6;
const SEARCHED = 32;

/** One of DuckDB's sort keys for each row. Their bytes order the rows, and no key is the start of another. */
export class KeyColumn {
  #bytes = new Uint8Array(0);
  #starts = new Int32Array(0);
  #ends = new Int32Array(0);
  #size = 0;
  #rows = 0;

  get bytes(): number {
    return this.#size + 8 * this.#rows;
  }

  append({ bytes, starts, ends, count }: Texts): void {
    const [size, rows] = [this.#size, this.#rows];
    this.#bytes = reserve(this.#bytes, size + bytes.length + 4);
    this.#bytes.set(bytes, size);
    [this.#starts, this.#ends] = [reserve(this.#starts, rows + count), reserve(this.#ends, rows + count)];
    for (let row = 0; row < count; row++) {
      this.#starts[rows + row] = size + starts[row];
      this.#ends[rows + row] = size + ends[row];
    }
    [this.#size, this.#rows] = [size + bytes.length, rows + count];
  }

  compare(a: number, b: number): number {
    const [bytes, length] = [this.#bytes, Math.min(this.#ends[a] - this.#starts[a], this.#ends[b] - this.#starts[b])];
    for (let i = 0, left = this.#starts[a], right = this.#starts[b]; i < length; i++) {
      if (bytes[left + i] !== bytes[right + i]) return bytes[left + i] - bytes[right + i];
    }
    return 0;
  }

  /** For each row, a number below `limit` from the first bytes in which keys differ. If it is `whole`, equal numbers mean equal keys. */
  prefixes(): { values: Float64Array; limit: number; whole: boolean } {
    const [bytes, starts, ends, rows] = [this.#bytes, this.#starts, this.#ends, this.#rows];
    const view = new DataView(bytes.buffer);
    const first = new Int32Array(SEARCHED / 4);
    new Uint8Array(first.buffer).set(bytes.subarray(starts[0], Math.min(ends[0], starts[0] + SEARCHED)));
    // Whole words are compared. What lies past the end of the shortest key counts as different anyway.
    let [shortest, longest] = [SEARCHED, 0];
    const changes = new Int32Array(SEARCHED / 4);
    for (let row = 0; row < rows; row++) {
      const start = starts[row];
      const length = ends[row] - start;
      if (length > longest) longest = length;
      if (length < shortest) shortest = length;
      for (let i = 0; 4 * i < shortest; i++) changes[i] |= view.getInt32(start + 4 * i, true) ^ first[i];
    }
    const differs = new Uint8Array(changes.buffer).fill(1, shortest).fill(0, longest);

    const places = [...differs.keys()].filter((place) => differs[place] !== 0);
    const values = new Float64Array(rows);
    for (const place of places.slice(0, PREFIX_BYTES)) {
      for (let row = 0; row < rows; row++) {
        const at = starts[row] + place;
        values[row] = values[row] * 256 + (at < ends[row] ? bytes[at] : 0);
      }
    }
    return {
      values,
      limit: 256 ** Math.min(places.length, PREFIX_BYTES),
      whole: places.length <= PREFIX_BYTES && longest <= SEARCHED,
    };
  }
}
