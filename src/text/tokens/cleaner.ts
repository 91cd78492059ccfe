import { reserve, type Texts } from '../batch/batch';
import { characterTable } from '../batch/character-table';
import { asBuffer, charSize, codePointAt, isWhiteSpace } from '../batch/code-points';

const [OTHER, LETTER, MARK, JOINER, DIGIT, EMOJI, FLAG_HALF, EMOJI_TAIL] = [0, 1, 2, 3, 4, 5, 6, 7];

const ROLES: [RegExp, number][] = [
  [/\p{Regional_Indicator}/u, FLAG_HALF],
  // These three are emoji only before U+FE0F; on their own they are signs.
  [/[#*©®™]/, OTHER],
  [/\p{N}/u, DIGIT],
  [/\p{Emoji}/u, EMOJI],
  [/\ufe0e|\ufe0f|\u20e3|[\u{e0020}-\u{e007f}]/u, EMOJI_TAIL],
  [/\p{L}/u, LETTER],
  [/\p{M}/u, MARK],
  // Apostrophes, and the invisible joiners of Persian and Indic spelling.
  [/['’]|\u200c|\u200d/, JOINER],
];
const roleOf = characterTable((char) => ROLES.find(([characters]) => characters.test(char))?.[1] ?? OTHER);

const [URL, NUMBER, PICTURE] = ['<URL>', '<NUM>', '<EMOJI>'].map((word) => Buffer.from(word));
const URL_STARTS = ['http://', 'https://', 'ftp://', 'www.'];
const MASK = /^<[A-Z][A-Z0-9_]*(:[0-9a-f]{12})?>/;
const LONGEST_MASK = 100;
const [ZERO_WIDTH_JOINER, EMOJI_STYLE, KEYCAP] = [0x200d, 0xfe0f, 0x20e3];

/** Reduces text to lower-case words and placeholders, with one space between them. */
export class Cleaner {
  #bytes: Buffer = Buffer.alloc(0);
  #end = 0;
  #out = new Uint8Array(1024);
  #length = 0;
  #rowStart = 0;

  clean({ count, bytes, starts, ends }: Texts): Texts {
    const offsets = new Int32Array(count + 1);
    this.#bytes = asBuffer(bytes);
    this.#length = 0;
    for (let row = 0; row < count; row++) {
      this.#end = ends[row];
      this.#rowStart = this.#length;
      for (let at = starts[row]; at < this.#end; ) at = this.#take(at);
      offsets[row + 1] = this.#length;
    }
    const cleaned = this.#out.subarray(0, this.#length);
    return { kind: 'text', count, valid: null, bytes: cleaned, starts: offsets, ends: offsets.subarray(1) };
  }

  /** The code point at `at`; 0 past the row's end. */
  #point(at: number): number {
    return at < this.#end ? codePointAt(this.#bytes, at) : 0;
  }

  #after(at: number): number {
    return at + charSize(this.#bytes[at]);
  }

  /** Writes whatever starts at `at`, and returns its end. */
  #take(at: number): number {
    const point = this.#point(at);
    if (point === 0x20) return at + 1;
    if (roleOf(point) === LETTER) return this.#startsUrl(at) ? this.#url(at) : this.#word(at);
    if (this.#startsEmoji(at)) return this.#emoji(at);
    if (roleOf(point) === DIGIT) return this.#number(at);
    const mask =
      point === 0x3c && MASK.exec(this.#bytes.toString('latin1', at, Math.min(this.#end, at + LONGEST_MASK)));
    if (!mask) return this.#after(at);
    this.#write(this.#bytes, at, at + mask[0].length);
    return at + mask[0].length;
  }

  #word(start: number): number {
    const bytes = this.#bytes;
    let at = start;
    let wide = false;
    while (at < this.#end) {
      const letter = bytes[at] | 32;
      if (letter >= 0x61 && letter <= 0x7a) {
        at++;
        continue;
      }
      const role = roleOf(this.#point(at));
      const inside = role === JOINER && roleOf(this.#point(this.#after(at))) === LETTER;
      if (role !== LETTER && role !== MARK && !inside) break;
      wide ||= bytes[at] >= 0x80;
      at = this.#after(at);
    }
    if (wide) this.#write(Buffer.from(bytes.toString('utf8', start, at).toLowerCase()));
    else this.#write(bytes, start, at, 32);
    return at;
  }

  #startsUrl(at: number): boolean {
    const bytes = this.#bytes;
    if (bytes[at + 3] !== 0x2e && bytes[at + 3] !== 0x3a && bytes[at + 4] !== 0x3a && bytes[at + 5] !== 0x3a)
      return false;
    const start = bytes.toString('latin1', at, Math.min(this.#end, at + 8)).toLowerCase();
    const prefix = URL_STARTS.find((prefix) => start.startsWith(prefix));
    if (!prefix) return false;
    const next = this.#point(at + prefix.length);
    return next === 0x3c || next === 0x5b || roleOf(next) === LETTER || roleOf(next) === DIGIT;
  }

  #url(start: number): number {
    let at = start;
    while (at < this.#end && !isWhiteSpace(this.#point(at)) && !this.#startsEmoji(at)) at = this.#after(at);
    this.#write(URL);
    return at;
  }

  #number(start: number): number {
    const isDigit = (at: number) => roleOf(this.#point(at)) === DIGIT && !this.#startsEmoji(at);
    let at = start;
    do {
      at = this.#after(at);
      if ((this.#point(at) === 0x2e || this.#point(at) === 0x2c) && isDigit(at + 1)) at++;
    } while (isDigit(at));
    this.#write(NUMBER);
    return at;
  }

  #startsEmoji(at: number): boolean {
    const role = roleOf(this.#point(at));
    if (role === EMOJI || role === FLAG_HALF) return true;
    const next = this.#point(this.#after(at));
    return (next === EMOJI_STYLE || next === KEYCAP) && /\p{Emoji}/u.test(String.fromCodePoint(this.#point(at)));
  }

  /** A flag, or pictures held together by joiners, each with its style, skin tone or tags. */
  #emoji(start: number): number {
    let at = this.#after(start);
    if (roleOf(this.#point(start)) === FLAG_HALF && roleOf(this.#point(at)) === FLAG_HALF) at = this.#after(at);
    for (; ; at = this.#after(at)) {
      const point = this.#point(at);
      const isSkinTone = point >= 0x1f3fb && point <= 0x1f3ff;
      if (point === ZERO_WIDTH_JOINER && roleOf(this.#point(at + 3)) === EMOJI) at += 3;
      else if (!isSkinTone && roleOf(point) !== EMOJI_TAIL) break;
    }
    this.#write(PICTURE);
    return at;
  }

  /** Adds a word. `caseBit` 32 lower-cases ASCII letters, and leaves an apostrophe as it is. */
  #write(source: Uint8Array, start = 0, end = source.length, caseBit = 0): void {
    this.#out = reserve(this.#out, this.#length + end - start + 1);
    const out = this.#out;
    let length = this.#length;
    if (length > this.#rowStart) out[length++] = 0x20;
    for (let at = start; at < end; at++) out[length++] = source[at] | caseBit;
    this.#length = length;
  }
}
