import { reserve } from '../text/batch/batch';

/** A growing list of spans of bytes, each with a kind and a row. */
export class Spans {
  count = 0;
  rows = new Int32Array(64);
  kinds = new Int32Array(64);
  starts = new Int32Array(64);
  ends = new Int32Array(64);
  /** Which of keep-json.ts's `QUOTES` the span's replacement needs. */
  quotes = new Uint8Array(64);

  add(row: number, kind: number, start: number, end: number, quotes = 0): void {
    const index = this.count++;
    if (index === this.rows.length) {
      this.rows = reserve(this.rows, this.count);
      this.kinds = reserve(this.kinds, this.count);
      this.starts = reserve(this.starts, this.count);
      this.ends = reserve(this.ends, this.count);
      this.quotes = reserve(this.quotes, this.count);
    }
    this.rows[index] = row;
    this.kinds[index] = kind;
    this.starts[index] = start;
    this.ends[index] = end;
    this.quotes[index] = quotes;
  }

  /** Adds the spans `[from .. to)` of another list. */
  copy({ rows, kinds, starts, ends, quotes }: Spans, from: number, to: number): void {
    for (let i = from; i < to; i++) this.add(rows[i], kinds[i], starts[i], ends[i], quotes[i]);
  }
}
