import { reserve } from '../batch/batch';
import { isPythonSpace } from '../batch/character-table';
import { asBuffer, charSize, codePointAt } from '../batch/code-points';
import {
  APOSTROPHE,
  EMPHASIS,
  ID_SHIFT,
  LOWER,
  MOST_MARKS,
  NEGATING,
  PUNCTUATION,
  SHOUTED,
  SPACE,
  UPPER,
  WIDE,
} from './vader-layout';
import { OTHER, sketchOf, type VaderLexicon } from './vader-lexicon';

export const TRAITS = Uint8Array.from({ length: 256 }, (_, byte) => {
  const char = String.fromCharCode(byte);
  if (byte >= 0x80) return WIDE;
  if (isPythonSpace(byte)) return SPACE;
  if (/[a-z]/i.test(char)) return char < 'a' ? UPPER : LOWER;
  if (char === "'") return PUNCTUATION | APOSTROPHE;
  if (char === '!' || char === '?') return PUNCTUATION | EMPHASIS;
  return /[!-/:-@[-`{-~]/.test(char) ? PUNCTUATION : 0;
});

/** Python's `str.isupper`. */
const isUpper = (word: string) => /\p{Uppercase}/u.test(word) && !/[\p{Lowercase}\p{Lt}]/u.test(word);

function hasThreeCharacters(bytes: Uint8Array, start: number, end: number): boolean {
  const second = start + charSize(bytes[start]);
  return second < end && second + charSize(bytes[second]) < end;
}

function hasContraction(bytes: Uint8Array, start: number, end: number): boolean {
  for (let at = start + 1; at < end - 1; at++) {
    if (bytes[at] === 0x27 && (bytes[at - 1] | 32) === 0x6e && (bytes[at + 1] | 32) === 0x74) return true;
  }
  return false;
}

/**
 * Splits one text as VADER does: into words between whitespace, less the punctuation around them, with emoji spelt out.
 * assembly/vader.ts does the same, faster, for texts of ASCII.
 */
export class VaderWords {
  #out = new Int32Array(256);
  #exclamations = 0;
  #questions = 0;
  #spelt = new Uint8Array(1024);
  #lower = new Uint8Array(64);

  constructor(private readonly lexicon: VaderLexicon) {}

  /** The number of words, the marks, and the words, as vader-layout.ts has them. They are good until the next call. */
  read(text: Uint8Array, start: number, end: number): Int32Array {
    const length = this.#spellOut(text, start, end);
    this.#out = reserve(this.#out, 3 + (length >> 1));
    this.#exclamations = this.#questions = 0;
    const [bytes, out] = [this.#spelt, this.#out];
    let [written, common] = [2, SHOUTED];
    for (let at = 0; at < length; at++) {
      const from = at;
      let traits = 0;
      for (; at < length && TRAITS[bytes[at]] !== SPACE; at++) traits |= TRAITS[bytes[at]];
      if (at === from) continue;
      out[written] = this.#wordOf(bytes, from, at, traits);
      common &= out[written++];
    }
    out[0] = written - 2;
    out[1] =
      Math.min(this.#exclamations, MOST_MARKS) | (Math.min(this.#questions, MOST_MARKS) << 8) | ((common ^ 1) << 16);
    return out;
  }

  /** Copies a text with words for its emoji and a plain space for wider ones; returns the copy's length. */
  #spellOut(bytes: Uint8Array, start: number, end: number): number {
    let length = 0;
    this.#spelt = reserve(this.#spelt, end - start);
    for (let at = start; at < end; ) {
      const point = codePointAt(bytes, at);
      const next = at + charSize(bytes[at]);
      const words = point < 0x80 ? undefined : this.lexicon.emoji.get(point);
      if (words) {
        this.#spelt = reserve(this.#spelt, length + words.length + end - next);
        this.#spelt.set(words, length);
        length += words.length;
      } else if (point >= 0x80 && isPythonSpace(point)) this.#spelt[length++] = 0x20;
      else while (at < next) this.#spelt[length++] = bytes[at++];
      at = next;
    }
    return length;
  }

  #wordOf(bytes: Uint8Array, start: number, end: number, traits: number): number {
    let from = start;
    let to = end;
    if (traits & PUNCTUATION) {
      for (let at = start; traits & EMPHASIS && at < end; at++) {
        if (bytes[at] === 0x21) this.#exclamations++;
        else if (bytes[at] === 0x3f) this.#questions++;
      }
      while (from < to && TRAITS[bytes[from]] & PUNCTUATION) from++;
      while (from < to && TRAITS[bytes[to - 1]] & PUNCTUATION) to--;
      // What would shrink to two characters is taken for an emoticon, and stays whole.
      if (!hasThreeCharacters(bytes, from, to)) {
        from = start;
        to = end;
      }
    }
    const { words, sketches, bits } = this.lexicon;
    let id: number;
    let shouted = (traits & (UPPER | LOWER)) === UPPER;
    if (traits & WIDE) {
      const word = asBuffer(bytes).toString('utf8', from, to);
      const lower = Buffer.from(word.toLowerCase());
      id = words.find(lower, 0, lower.length);
      shouted = isUpper(word);
    } else if (sketches[sketchOf(bytes, from, to)] === 0) id = OTHER;
    else {
      this.#lower = reserve(this.#lower, to - from);
      const lower = this.#lower;
      for (let at = from; at < to; at++) lower[at - from] = bytes[at] | ((TRAITS[bytes[at]] & UPPER) << 4);
      id = words.find(lower, 0, to - from);
    }
    id = Math.max(id, OTHER);
    const negating = traits & APOSTROPHE && hasContraction(bytes, from, to) ? NEGATING : 0;
    return (id << ID_SHIFT) | bits[id] | negating | (shouted ? SHOUTED : 0);
  }
}
