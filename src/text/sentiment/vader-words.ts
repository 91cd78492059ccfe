import { reserve } from '../batch/batch';
import { isPythonSpace } from '../batch/character-table';
import { asBuffer, charSize, codePointAt } from '../batch/code-points';
import { OTHER, sketchOf, type VaderLexicon } from './vader-lexicon';

const [SPACE, UPPER, LOWER, PUNCTUATION, APOSTROPHE, EMPHASIS, WIDE] = [1, 2, 4, 8, 16, 32, 64];

const TRAITS = Uint8Array.from({ length: 256 }, (_, byte) => {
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

/** One text as VADER sees it: words between whitespace, less the punctuation around them, with emoji spelt out. */
export class VaderWords {
  count = 0;
  ids = new Int32Array(256);
  /** 1 for a word in capitals. */
  shouted = new Uint8Array(256);
  /** 1 for a word that negates those after it. */
  negating = new Uint8Array(256);
  shoutedCount = 0;
  exclamations = 0;
  questions = 0;
  #spelt = new Uint8Array(1024);
  #lower = new Uint8Array(64);

  constructor(private readonly lexicon: VaderLexicon) {}

  read(bytes: Uint8Array, start: number, end: number): void {
    if (this.#split(bytes, start, end, WIDE)) return;
    const length = this.#spellOut(bytes, start, end);
    this.#split(this.#spelt, 0, length, 0);
  }

  /** Gives up, and returns false, at a word with one of the traits `refused`. */
  #split(bytes: Uint8Array, start: number, end: number, refused: number): boolean {
    this.count = this.shoutedCount = this.exclamations = this.questions = 0;
    for (let at = start; at < end; at++) {
      const from = at;
      let traits = 0;
      for (; at < end; at++) {
        const trait = TRAITS[bytes[at]];
        if (trait === SPACE) break;
        traits |= trait;
      }
      if (traits & refused) return false;
      if (at > from) this.#add(bytes, from, at, traits);
    }
    return true;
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

  #add(bytes: Uint8Array, start: number, end: number, traits: number): void {
    let from = start;
    let to = end;
    if (traits & PUNCTUATION) {
      for (let at = start; traits & EMPHASIS && at < end; at++) {
        if (bytes[at] === 0x21) this.exclamations++;
        else if (bytes[at] === 0x3f) this.questions++;
      }
      while (from < to && TRAITS[bytes[from]] & PUNCTUATION) from++;
      while (from < to && TRAITS[bytes[to - 1]] & PUNCTUATION) to--;
      // What would shrink to two characters is taken for an emoticon, and stays whole.
      if (!hasThreeCharacters(bytes, from, to)) {
        from = start;
        to = end;
      }
    }
    const { words, sketches, negates } = this.lexicon;
    let id: number;
    let shouted = (traits & (UPPER | LOWER)) === UPPER;
    if (traits & WIDE) {
      const word = asBuffer(bytes).toString('utf8', from, to);
      const lower = Buffer.from(word.toLowerCase());
      id = words.find(lower, 0, lower.length);
      shouted = isUpper(word);
    } else if (sketches[sketchOf(bytes, from, to)] === 0) id = OTHER;
    else if (traits & UPPER) {
      if (to - from > this.#lower.length) this.#lower = reserve(this.#lower, to - from);
      const lower = this.#lower;
      for (let at = from; at < to; at++) lower[at - from] = bytes[at] | ((TRAITS[bytes[at]] & UPPER) << 4);
      id = words.find(lower, 0, to - from);
    } else id = words.find(bytes, from, to);

    const word = this.count++;
    if (word === this.ids.length) {
      this.ids = reserve(this.ids, word + 1);
      this.shouted = reserve(this.shouted, word + 1);
      this.negating = reserve(this.negating, word + 1);
    }
    id = Math.max(id, OTHER);
    this.ids[word] = id;
    this.shouted[word] = shouted ? 1 : 0;
    if (shouted) this.shoutedCount++;
    this.negating[word] = traits & APOSTROPHE && hasContraction(bytes, from, to) ? 1 : negates[id];
  }
}
