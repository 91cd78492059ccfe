import { byteSet, COMMA, DIGITS, HASH, HYPHEN, isDigit, isLetter, isLower, NEWLINE, POINT, RETURN } from '../ascii';
import type { Stretch } from '../stretch';
import { SHORT, WORDS } from './words';

const PART_BYTES = byteSet(/[a-z\d\xc3-\xc5\x80-\xbf]/i);
const JOINERS = byteSet(/['/-]/);
const GAP_BYTES = byteSet(/[ \t,\r\n]/);
const MAX_PARTS = 32;

/** What lies before a part. */
export const [SPACED, AFTER_COMMA, NEW_LINE] = [0, 1, 2];

/** The words and numbers from some place to the end of its sentence or paragraph, each read when it is first needed. */
export class Parts {
  text!: Stretch;
  readonly starts = new Int32Array(MAX_PARTS);
  readonly ends = new Int32Array(MAX_PARTS);
  readonly gaps = new Uint8Array(MAX_PARTS);
  readonly #meanings = new Int32Array(MAX_PARTS);
  #count = 0;
  /** Where the gap before the next part starts, or -1 if no part follows. */
  #next = 0;

  begin(text: Stretch, start: number): void {
    this.text = text;
    this.#count = 0;
    this.#next = start;
  }

  has(index: number): boolean {
    while (this.#count <= index && this.#next >= 0) this.#read();
    return index < this.#count;
  }

  /** The bits of words.ts. */
  meaning(index: number): number {
    return this.has(index) ? this.#meanings[index] : 0;
  }

  is(index: number, meanings: number): boolean {
    return (this.meaning(index) & meanings) !== 0;
  }

  /** Whether the part is there, with only spaces before it. */
  follows(index: number): boolean {
    return this.has(index) && this.gaps[index] === SPACED;
  }

  size(index: number): number {
    return this.ends[index] - this.starts[index];
  }

  isLower(index: number): boolean {
    return isLower(this.text.at(this.starts[index]));
  }

  isNumber(index: number): boolean {
    return this.has(index) && isDigit(this.text.at(this.starts[index]));
  }

  /** How many digits the part starts with. */
  digits(index: number): number {
    return this.has(index) ? this.text.skip(DIGITS, this.starts[index], 10) - this.starts[index] : 0;
  }

  isOrdinal(index: number): boolean {
    const digits = this.digits(index);
    return digits > 0 && this.size(index) === digits + 2 && this.text.hasAny(ORDINALS, this.ends[index] - 2);
  }

  /** Whether the part is like `4B`, `12` or `C`: the name of a flat or a road. */
  isLabel(index: number): boolean {
    return this.has(index) && (this.size(index) === 1 || this.text.holds(DIGITS, this.starts[index], this.ends[index]));
  }

  #read(): void {
    const { text } = this;
    const start = text.skip(GAP_BYTES, this.#next, 48);
    let gap = SPACED;
    let breaks = 0;
    for (let at = this.#next; at < start; at++) {
      const byte = text.at(at);
      if (byte === COMMA) gap = AFTER_COMMA;
      else if (byte === NEWLINE || (byte === RETURN && text.at(at + 1) !== NEWLINE)) breaks++;
    }
    let end = text.at(start) === HASH || text.has('& ', start) ? start + 1 : text.skip(PART_BYTES, start, 32);
    for (let joins = 0; joins < 4 && end > start && text.at(start) !== HASH; joins++) {
      const next = text.has('\xe2\x80\x99', end) ? end + 3 : JOINERS[text.at(end)] === 1 ? end + 1 : end;
      if (next === end || PART_BYTES[text.at(next)] === 0) break;
      end = text.skip(PART_BYTES, next, 32);
    }
    this.#next = -1;
    if (end === start || breaks > 1 || this.#count === MAX_PARTS) return;
    if (text.at(start) !== HASH && PART_BYTES[text.at(end)] === 1) return;
    const index = this.#count++;
    const meaning = WORDS.get(text, start, end) ?? 0;
    this.starts[index] = start;
    this.ends[index] = end;
    this.gaps[index] = breaks > 0 ? NEW_LINE : gap;
    this.#meanings[index] = meaning;
    const isShort = (meaning & SHORT) !== 0 || (end - start <= 2 && isLetter(text.at(start)));
    if (text.at(end) === POINT && (isShort || text.at(end + 1) === COMMA)) this.#next = end + 1;
    else this.#next = text.has(' - ', end) && text.at(end + 3) !== HYPHEN && index > 1 ? end + 2 : end;
  }
}

const ORDINALS = ['st', 'nd', 'rd', 'th'];
