import { FLOATING, FRACTION, isDigit, numberFlags } from '../scan/text/number-facts';

/** Replaces the bytes from `start` up to `end`. */
export interface Edit {
  start: number;
  end: number;
  text: string;
}

export const BROKEN = -1;

const SIMPLE_ESCAPES = new Uint8Array(256).map((_, byte) => Number('"\\/bfnrt'.includes(String.fromCharCode(byte))));

/**
 * Passes over JSON's strings and numbers in a block that ends with a line feed, which no token holds. Each method takes a
 * token's first offset, and gives the one after it, or `BROKEN`.
 */
export class JsonTokens {
  /** What the current row needs before DuckDB can read it. */
  edits: Edit[] = [];
  /** Of the last number. */
  flags = 0;
  digits = 0;
  scale = 0;
  readonly #view: DataView;

  constructor(readonly bytes: Buffer) {
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  space(from: number): number {
    const { bytes } = this;
    let at = from;
    while (bytes[at] === 32 || bytes[at] === 9 || bytes[at] === 13) at++;
    return at;
  }

  string(from: number): number {
    const { bytes } = this;
    const view = this.#view;
    const lastWord = bytes.length - 4;
    for (let at = from + 1; ; ) {
      // Four bytes at a time, while none is a quote, a backslash or a control character.
      for (; at < lastWord; at += 4) {
        const word = view.getInt32(at, true);
        const below = (word - 0x20202020) | ((word ^ 0x22222222) - 0x01010101) | ((word ^ 0x5c5c5c5c) - 0x01010101);
        if (below & ~word & 0x80808080) break;
      }
      let byte = bytes[at];
      while (byte !== 34 && byte !== 92 && byte >= 32) byte = bytes[++at];
      if (byte === 34) return at + 1;
      if (byte !== 92) return BROKEN;
      at = SIMPLE_ESCAPES[bytes[at + 1]] ? at + 2 : this.#unicodeEscape(at);
      if (at === BROKEN) return BROKEN;
    }
  }

  #codeUnit(at: number): number {
    const { bytes } = this;
    if (bytes[at] !== 92 || bytes[at + 1] !== 117) return BROKEN;
    let unit = 0;
    for (let place = at + 2; place < at + 6; place++) {
      const byte = bytes[place];
      const letter = byte | 32;
      if (!isDigit(byte) && !(letter >= 97 && letter <= 102)) return BROKEN;
      unit = unit * 16 + (isDigit(byte) ? byte - 48 : letter - 87);
    }
    return unit;
  }

  /** Half of a surrogate pair, as left by a text cut inside an emoji, becomes U+FFFD. */
  #unicodeEscape(at: number): number {
    const unit = this.#codeUnit(at);
    if (unit === BROKEN) return BROKEN;
    if (unit >> 11 !== 0x1b) return at + 6;
    if (unit >> 10 === 0x36 && this.#codeUnit(at + 6) >> 10 === 0x37) return at + 12;
    this.edits.push({ start: at, end: at + 6, text: '\ufffd' });
    return at + 6;
  }

  word(from: number, word: string): number {
    for (let index = 0; index < word.length; index++) {
      if (this.bytes[from + index] !== word.charCodeAt(index)) return BROKEN;
    }
    return from + word.length;
  }

  #skipDigits(from: number): number {
    let at = from;
    while (isDigit(this.bytes[at])) at++;
    return at;
  }

  /** Takes NaN and Infinity too, as Python writes them. */
  number(from: number): number {
    const { bytes } = this;
    const first = bytes[from] === 45 ? from + 1 : from;
    const point = this.#skipDigits(first);
    this.digits = point - first;
    this.scale = 0;
    this.flags = FRACTION | FLOATING;
    if (point === first) return this.word(first, bytes[first] === 78 ? 'NaN' : 'Infinity');
    if (bytes[first] === 48 && this.digits > 1) return BROKEN;
    const end = bytes[point] === 46 ? this.#skipDigits(point + 1) : point;
    if (end === point + 1) return BROKEN;
    if ((bytes[end] | 32) === 101) {
      const exponent = bytes[end + 1] === 43 || bytes[end + 1] === 45 ? end + 2 : end + 1;
      return isDigit(bytes[exponent]) ? this.#skipDigits(exponent) : BROKEN;
    }
    this.scale = end > point ? end - point - 1 : 0;
    this.flags = numberFlags(bytes, first, point, end);
    return end;
  }
}
