import { reserve } from '../text/batch/batch';

/** A growing list of spans of bytes, each with a kind and a row. */
export class Spans {
  count = 0;
  rows = new Int32Array(64);
  kinds = new Int32Array(64);
  starts = new Int32Array(64);
  ends = new Int32Array(64);

  add(row: number, kind: number, start: number, end: number): void {
    const index = this.count++;
    if (index === this.rows.length) {
      this.rows = reserve(this.rows, this.count);
      this.kinds = reserve(this.kinds, this.count);
      this.starts = reserve(this.starts, this.count);
      this.ends = reserve(this.ends, this.count);
    }
    this.rows[index] = row;
    this.kinds[index] = kind;
    this.starts[index] = start;
    this.ends[index] = end;
  }
}
