import { isUtf8 } from 'node:buffer';
import { charSize } from '../../text/batch/code-points';
import { AT, byteSet, EQUALS, HEX_DIGITS, isAlphanumeric, PERCENT } from '../ascii';
import { Stretch } from '../stretch';
import type { Decoder, PlainCopy } from './plain-copy';

const VALUE_BYTES = byteSet(/[^\0- "&<>]/);
const NAME_BYTES = byteSet(/[\w.%[\]-]/);
const LOCAL_BYTES = byteSet(/[\w.+-]/);
const CONTROLS = [0x09, 0x0a, 0x0d, 0x1b];

/** Decodes `%XX` anywhere, and `+` in the value of a query or a form. */
export class UrlEncoding implements Decoder {
  readonly signs = byteSet(/[%+=]/);
  readonly #text = new Stretch();
  readonly #character = Buffer.alloc(4);
  #valueStart = 0;
  #valueEnd = 0;

  begin(source: Uint8Array, start: number, end: number): void {
    this.#text.reset(source, start, end);
    this.#valueEnd = 0;
  }

  read(copy: PlainCopy, at: number): number {
    const text = this.#text;
    if (text.at(at) === PERCENT) return this.#percent(copy, at);
    if (text.at(at) === EQUALS) {
      if (at >= this.#valueEnd && NAME_BYTES[text.at(at - 1)] === 1) {
        this.#valueStart = at + 1;
        this.#valueEnd = text.skip(VALUE_BYTES, at);
      }
      return at + 1;
    }
    // Whoever left the `@` of `bo+shop@example.com` or the `+` of `tel=+44` as it was, meant a plus.
    const isSpace = at > this.#valueStart && at < this.#valueEnd && text.at(text.skip(LOCAL_BYTES, at, 64)) !== AT;
    return isSpace ? copy.change(at, at + 1, ' ') : at + 1;
  }

  /** The byte that `%XX` at `at` stands for, or -1. */
  #byteAt(at: number): number {
    const text = this.#text;
    return text.at(at) === PERCENT && text.skip(HEX_DIGITS, at + 1, 2) === at + 3 ? text.value(at + 1, at + 3, 16) : -1;
  }

  #percent(copy: PlainCopy, at: number): number {
    const first = this.#byteAt(at);
    if (first < 0x20 && !CONTROLS.includes(first)) return at + 1;
    // No encoder writes one letter or digit that way, but `LIKE '%55512%'` does.
    if (isAlphanumeric(first) && this.#byteAt(at - 3) < 0 && this.#byteAt(at + 3) < 0) return at + 1;
    if (first < 0x80) return copy.change(at, at + 3, String.fromCharCode(first));
    const character = this.#character.subarray(0, charSize(first));
    for (let i = 0; i < character.length; i++) character[i] = this.#byteAt(at + 3 * i);
    return isUtf8(character) ? copy.change(at, at + 3 * character.length, character.toString()) : at + 1;
  }
}
