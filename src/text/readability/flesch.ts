import { reserve, type Texts } from '../batch/batch';
import { characterTable, isPythonSpace } from '../batch/character-table';
import { asBuffer, charSize, codePointAt } from '../batch/code-points';
import { Syllables } from './syllables';

const [DROPPED, LETTER, SPACE, STOP, APOSTROPHE] = [0, 1, 2, 3, 4];

const roleOf = characterTable((char) => {
  if (/[\p{L}\p{N}_]/u.test(char)) return LETTER;
  if (isPythonSpace(char.codePointAt(0) as number)) return SPACE;
  return /[.!?]/.test(char) ? STOP : char === "'" ? APOSTROPHE : DROPPED;
});

let syllables: Syllables | undefined;

const startsContraction = (bytes: Uint8Array, at: number, end: number) =>
  at < end && /^([tsd]|ve|ll|re)/.test(String.fromCharCode(bytes[at], at + 1 < end ? bytes[at + 1] : 0));

/** Flesch Reading Ease as textstat 0.7.13 counts it; 0 for a text with no words. */
export class Flesch {
  readonly #syllables: Syllables;
  #word = new Uint8Array(64);

  constructor() {
    syllables ??= new Syllables();
    this.#syllables = syllables;
  }

  score({ count, bytes, starts, ends }: Texts): Float64Array {
    return Float64Array.from({ length: count }, (_, row) => this.#scoreText(bytes, starts[row], ends[row]));
  }

  #scoreText(bytes: Uint8Array, start: number, end: number): number {
    this.#word = reserve(this.#word, end - start);
    const word = this.#word;
    let [words, syllables, sentences] = [0, 0, 0];
    // A stop inside a word ("a.m") is deleted when words are counted, yet ends a sentence and starts a word in the next.
    let [sentenceWords, inWord] = [0, false];
    let [length, wide] = [0, false];
    for (let at = start; at <= end; ) {
      const role = at < end ? roleOf(codePointAt(bytes, at)) : SPACE;
      const next = at < end ? at + charSize(bytes[at]) : at + 1;
      if (role === LETTER) {
        if (!inWord) sentenceWords++;
        inWord = true;
        wide ||= next > at + 1;
        for (; at < next; at++) word[length++] = bytes[at] >= 0x41 && bytes[at] <= 0x5a ? bytes[at] | 32 : bytes[at];
      } else if (role === APOSTROPHE) {
        if (startsContraction(bytes, next, end)) word[length++] = 0x27;
      } else if (role !== DROPPED) {
        inWord = false;
        if (role === STOP || at === end) {
          if (sentenceWords > 2) sentences++;
          sentenceWords = 0;
        }
        if (role === SPACE && length > 0) {
          const lower = wide ? Buffer.from(asBuffer(word).toString('utf8', 0, length).toLowerCase()) : word;
          syllables += this.#syllables.of(lower, wide ? lower.length : length);
          words++;
          length = 0;
          wide = false;
        }
      }
      at = next;
    }
    return syllables === 0 ? 0 : 206.835 - 1.015 * (words / Math.max(1, sentences)) - 84.6 * (syllables / words);
  }
}
