import { isLower, isUpper, toLower } from './ascii';
import type { Stretch } from './stretch';

const LONGEST_WORD = 24;

function hashOf(bytes: Uint8Array, start: number, end: number): number {
  let hash = 0x811c9dc5 | 0;
  for (let at = start; at < end; at++) hash = Math.imul(hash ^ toLower(bytes[at]), 0x01000193);
  return hash >>> 2;
}

/** Gives some words a meaning, in any case, and looks them up in bytes without making a string. */
export class WordTable<Meaning> {
  readonly #entries = new Map<number, { size: number; meaning: Meaning }>();

  /** Each list is words with spaces between them. */
  constructor(lists: [meaning: Meaning, words: string][]) {
    for (const [meaning, words] of lists) {
      for (const word of words.split(/\s+/)) {
        // The hash ignores only ASCII's case.
        for (const form of [word, word.toUpperCase(), word[0].toUpperCase() + word.slice(1)]) {
          const bytes = Buffer.from(form);
          this.#entries.set(hashOf(bytes, 0, bytes.length), { size: bytes.length, meaning });
        }
      }
    }
  }

  get(text: Stretch, start: number, end: number): Meaning | undefined {
    const entry = this.#entries.get(hashOf(text.bytes, start, end));
    return entry?.size === end - start ? entry.meaning : undefined;
  }
}

/** The start of the word that ends at `end`: letters of one or two bytes, parted where camelCase has a hump. */
export function wordStart(text: Stretch, end: number): number {
  let at = end;
  while (at > end - LONGEST_WORD) {
    const byte = text.at(at - 1);
    if (isLower(byte)) at--;
    else if (isUpper(byte)) {
      at--;
      if ((at + 1 < end && isLower(text.at(at + 1))) || isLower(text.at(at - 1))) break;
    } else if (byte >= 0x80 && text.at(at - 2) >= 0xc3 && text.at(at - 2) < 0xe0) at -= 2;
    else break;
  }
  return at;
}
