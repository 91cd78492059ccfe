import { BACKSLASH, type ByteSet, byteSet, HEX_DIGITS, isAlphanumeric, isDigit, PERCENT, toLower } from './ascii';

/** Looks for one kind of value around a clue at `at`, and `claim`s it. Failing must be cheap: it happens at each clue. */
export type Finder = (text: Stretch, at: number) => boolean;

const ESCAPE_LETTERS = byteSet(/[nrt]/);

/** The part of a row that a finder may see: it ends at the row's ends and at whatever is already claimed. */
export class Stretch {
  bytes: Uint8Array = new Uint8Array(0);
  start = 0;
  end = 0;
  /** Changes whenever the three above do, so that what was read from them can be kept until then. */
  version = 0;
  /** Where the match before this place ends, if it is a phone number; else -1. */
  phoneEnd = -1;
  matchStart = 0;
  matchEnd = 0;
  /** The start and end of each further match, where a finder claims a whole list. */
  readonly further: number[] = [];

  reset(bytes: Uint8Array, start: number, end: number): void {
    this.bytes = bytes;
    this.start = start;
    this.end = end;
    this.version = (this.version + 1) & 0x3fffffff;
  }

  claim(start: number, end: number): true {
    this.matchStart = start;
    this.matchEnd = end;
    return true;
  }

  /** The byte at `index`, or 0 outside the stretch. */
  at(index: number): number {
    return index >= this.start && index < this.end ? this.bytes[index] : 0;
  }

  /** The end of the bytes in `set` that start at `from`, of which at most `limit` are read. */
  skip(set: ByteSet, from: number, limit = this.end - from): number {
    const end = Math.min(this.end, from + limit);
    let at = from;
    while (at < end && set[this.bytes[at]] === 1) at++;
    return at;
  }

  /** The start of the bytes in `set` that end at `to`, of which at most `limit` are read. */
  skipBack(set: ByteSet, to: number, limit = to - this.start): number {
    const start = Math.max(this.start, to - limit);
    let at = to;
    while (at > start && set[this.bytes[at - 1]] === 1) at--;
    return at;
  }

  /** Whether any byte of `[from .. to)` is in `set`. */
  holds(set: ByteSet, from: number, to: number): boolean {
    for (let at = from; at < to; at++) if (set[this.bytes[at]] === 1) return true;
    return false;
  }

  /** Whether `ascii`, given in lower case, stands at `at` in any case. */
  has(ascii: string, at: number): boolean {
    for (let i = 0; i < ascii.length; i++) if (toLower(this.at(at + i)) !== ascii.charCodeAt(i)) return false;
    return true;
  }

  hasAny(choices: readonly string[], at: number): boolean {
    for (const ascii of choices) if (this.has(ascii, at)) return true;
    return false;
  }

  /** The value of the digits `[from .. to)`. */
  value(from: number, to: number, base = 10): number {
    let value = 0;
    for (let at = from; at < to; at++) value = value * base + (this.bytes[at] & 0x0f) + (this.bytes[at] > 0x40 ? 9 : 0);
    return value;
  }

  /** The size of the escape that starts at `at`, such as `%2C`, `\n` or `\x3c`; or 0. */
  escapeSize(at: number): number {
    const first = this.at(at);
    if (first === PERCENT) return isDigit(this.at(at + 1)) && HEX_DIGITS[this.at(at + 2)] === 1 ? 3 : 0;
    if (first !== BACKSLASH) return 0;
    if (ESCAPE_LETTERS[this.at(at + 1)] === 1) return 2;
    return this.at(at + 1) === 0x78 && isDigit(this.at(at + 2)) && HEX_DIGITS[this.at(at + 3)] === 1 ? 4 : 0;
  }

  /** Whether no word runs into `at` from the left. The letters and digits of an escape are no word. */
  startsWord(at: number): boolean {
    if (!isAlphanumeric(this.at(at - 1))) return true;
    return this.escapeSize(at - 2) === 2 || this.escapeSize(at - 3) === 3;
  }

  /** `at`, or the end of the escape whose sign stands just before it. */
  afterEscape(at: number): number {
    return Math.max(at, at - 1 + this.escapeSize(at - 1));
  }
}
