import { reserve, type Texts } from './batch';

/** Below this many bytes, a loop is faster than making a view to copy from. */
const SHORT_COPY = 48;

/**
 * Copies a batch with some spans replaced: `begin`, then `replace` in ascending order, then `finish`. All that lies
 * between two spans is one copy, however many rows it holds. The result is good until the next `begin`.
 */
export class Splicer {
  #source!: Texts;
  #onlyChanged = false;
  #bytes = new Uint8Array(0);
  #starts = new Int32Array(0);
  #ends = new Int32Array(0);
  #changed = new Uint8Array(0);
  /** The row of the last span, how far the source is copied, and how much is written. */
  #row = -1;
  #read = 0;
  #written = 0;

  /** With `onlyChanged`, the rows in which nothing is replaced come out null, and are not copied. */
  begin(source: Texts, onlyChanged = false): void {
    this.#source = source;
    this.#onlyChanged = onlyChanged;
    this.#starts = reserve(this.#starts, source.count);
    this.#ends = reserve(this.#ends, source.count);
    this.#changed = reserve(this.#changed, source.count).fill(0);
    this.#row = -1;
    this.#read = source.count > 0 ? source.starts[0] : 0;
    this.#written = 0;
  }

  /** Puts `bytes[from .. to)` in place of the span `[start .. end)` of the source's bytes, which lies in `row`. */
  replace(row: number, start: number, end: number, bytes: Uint8Array, from = 0, to = bytes.length): void {
    if (row !== this.#row) {
      this.#endRowsBefore(row);
      if (this.#onlyChanged) this.#read = this.#source.starts[row];
      this.#starts[row] = this.#source.starts[row] + this.#written - this.#read;
      this.#changed[row] = 1;
      this.#row = row;
    }
    this.#copyUpTo(start);
    this.#append(bytes, from, to);
    this.#read = end;
  }

  finish(): Texts {
    const { count, ends, valid } = this.#source;
    this.#endRowsBefore(count);
    if (!this.#onlyChanged && count > 0) this.#copyUpTo(ends[count - 1]);
    return {
      kind: 'text',
      count,
      valid: this.#onlyChanged ? this.#changed : valid,
      bytes: this.#bytes,
      starts: this.#starts,
      ends: this.#ends,
    };
  }

  #endRowsBefore(next: number): void {
    const { starts, ends } = this.#source;
    const newStarts = this.#starts;
    const newEnds = this.#ends;
    const last = this.#row;
    const shift = this.#written - this.#read;
    if (last >= 0) newEnds[last] = ends[last] + shift;
    if (this.#onlyChanged) {
      if (last >= 0) this.#copyUpTo(ends[last]);
      for (let row = last + 1; row < next; row++) newStarts[row] = newEnds[row] = this.#written;
      return;
    }
    for (let row = last + 1; row < next; row++) {
      newStarts[row] = starts[row] + shift;
      newEnds[row] = ends[row] + shift;
    }
  }

  #copyUpTo(end: number): void {
    this.#append(this.#source.bytes, this.#read, end);
    this.#read = end;
  }

  #append(bytes: Uint8Array, from: number, to: number): void {
    if (this.#written + to - from > this.#bytes.length) this.#bytes = reserve(this.#bytes, this.#written + to - from);
    const target = this.#bytes;
    if (to - from >= SHORT_COPY) target.set(bytes.subarray(from, to), this.#written);
    else for (let at = from, out = this.#written; at < to; ) target[out++] = bytes[at++];
    this.#written += to - from;
  }
}
