import { byteSet, COLON, GREATER, LESS } from './ascii';
import type { Stretch } from './stretch';

/** Hex digits in a hashed mask. */
export const HASH_DIGITS = 12;
export const LONGEST_NAME = 40;

const NAME_BYTES = byteSet(/[A-Z\d_]/);
const HASH_BYTES = byteSet(/[\da-f]/);

/** `<EMAIL>`, or with a hash `<EMAIL:0123456789ab>`, with `quote` on both sides. */
export const maskOf = (name: string, quote: string, hash?: string): Buffer =>
  Buffer.from(`${quote}<${name.toUpperCase()}${hash ? `:${hash}` : ''}>${quote}`);

/** Recognises the masks of an earlier pass, so that they are not masked again. */
export class Masks {
  readonly #names: string[];

  constructor(names: readonly string[]) {
    this.#names = names.map((name) => name.toLowerCase());
  }

  /** Claims the mask that starts at `at` and returns its kind, or -1. */
  find(text: Stretch, at: number): number {
    if (text.at(at) !== LESS) return -1;
    const nameEnd = text.skip(NAME_BYTES, at + 1, LONGEST_NAME);
    const hashEnd = nameEnd + 1 + HASH_DIGITS;
    const hashed = text.at(nameEnd) === COLON && text.skip(HASH_BYTES, nameEnd + 1, HASH_DIGITS) === hashEnd;
    const close = hashed ? hashEnd : nameEnd;
    if (text.at(close) !== GREATER) return -1;
    text.claim(at, close + 1);
    return this.#names.findIndex((name) => name.length === nameEnd - at - 1 && text.has(name, at + 1));
  }

  /** Whether `[start .. end)` lies within a mask. */
  covers(text: Stretch, start: number, end: number): boolean {
    const limit = Math.max(text.start, start - LONGEST_NAME - HASH_DIGITS - 2);
    let open = start;
    while (open > limit && text.at(open) !== LESS) open--;
    return this.find(text, open) >= 0 && text.matchEnd >= end;
  }
}
