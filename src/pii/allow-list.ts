import { asBuffer } from '../text/batch/code-points';
import { isAlphanumeric, toLower } from './ascii';

const lowered = (bytes: Uint8Array) => asBuffer(Uint8Array.from(bytes, toLower));

/** Values to leave alone, whatever the case of their ASCII letters. */
export class AllowList {
  readonly #whole: Set<string>;
  /** All the values, with a NUL around each. */
  readonly #joined: Buffer;
  readonly #longest: number;

  constructor(values: readonly string[]) {
    const all = values.map((value) => lowered(Buffer.from(value)));
    this.#whole = new Set(all.map((value) => value.toString()));
    this.#joined = lowered(Buffer.from(`\0${values.join('\0')}\0`));
    this.#longest = all.reduce((longest, value) => Math.max(longest, value.length), 0);
  }

  /** Whether the match `[start .. end)` is an allowed value, or part of one that stands here, as 27001 of "ISO 27001". */
  covers(row: { bytes: Uint8Array; start: number; end: number }, start: number, end: number): boolean {
    if (end - start > this.#longest) return false;
    const match = lowered(row.bytes.subarray(start, end));
    if (this.#whole.has(match.toString())) return true;
    const joined = this.#joined;
    const byteAt = (at: number) => (at >= row.start && at < row.end ? toLower(row.bytes[at]) : 0);
    for (let hit = joined.indexOf(match); hit >= 0; hit = joined.indexOf(match, hit + 1)) {
      const value = joined.subarray(joined.lastIndexOf(0, hit) + 1, joined.indexOf(0, hit + match.length));
      const from = start - (joined.byteOffset + hit - value.byteOffset);
      const isWhole = !isAlphanumeric(byteAt(from - 1)) && !isAlphanumeric(byteAt(from + value.length));
      if (isWhole && value.every((byte, i) => byteAt(from + i) === byte)) return true;
    }
    return false;
  }
}
