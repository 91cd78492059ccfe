import { asBuffer, charSize, codePointAt } from '../../text/batch/code-points';
import {
  ALPHANUMERICS,
  AMPERSAND,
  BACKSLASH,
  byteSet,
  DIGITS,
  HASH,
  HEX_DIGITS,
  isDigit,
  isLetter,
  OPEN_SQUARE,
  QUOTE,
  SEMICOLON,
  SLASH,
} from '../ascii';
import { Stretch } from '../stretch';
import { ENTITIES } from './entities';
import type { Decoder, PlainCopy } from './plain-copy';
import { asciiTwin } from './twins';

const ESCAPE = 0x1b;
const PARAMETERS = byteSet(/[\d;:?]/);
const WORD_BYTES = byteSet(/[^\0- "]/);
/** How the escape character is written out by JSON, Python, shells and rsyslog. */
const WRITTEN_ESCAPES = ['\\u001b', '\\x1b', '\\033', '\\e', '#033'];

/** A character as finders must see it. A quote or a backslash that was escaped still closes nothing. */
function decoded(point: number, inString: boolean): string {
  if (inString && (point === QUOTE || point === BACKSLASH)) return `\\${String.fromCharCode(point)}`;
  const isCharacter = point >= 0x20 && point <= 0x10ffff && (point < 0xd800 || point > 0xdfff);
  if (isCharacter) return String.fromCodePoint(asciiTwin(point, false) || point);
  return point === 0x0a || point === 0x0d ? '\r' : ' ';
}

/**
 * Decodes what hides a value wherever it stands: colour codes, backslash escapes, HTML entities, and the twins of
 * ASCII characters. An escaped line break becomes a carriage return, which ends a line but no quoted password.
 */
export class Escapes implements Decoder {
  readonly signs = byteSet(/[#&\\\xc2-\xff]/).fill(1, ESCAPE, ESCAPE + 1);
  readonly #text = new Stretch();
  #hasQuote: boolean | undefined;
  /** The end of a word in which a backslash starts no escape, as in `C:\Users\nick`. */
  #pathEnd = 0;
  #digitEnd = -1;

  begin(source: Uint8Array, start: number, end: number): void {
    this.#text.reset(source, start, end);
    this.#hasQuote = undefined;
    this.#pathEnd = 0;
    this.#digitEnd = -1;
  }

  read(copy: PlainCopy, at: number): number {
    const text = this.#text;
    const sign = text.at(at);
    if (sign >= 0x80) return this.#twin(copy, at);
    if (sign === AMPERSAND) return this.#entity(copy, at);
    const colourEnd = this.#colourEnd(at);
    if (colourEnd > at) return copy.change(at, colourEnd, '');
    return sign === BACKSLASH ? this.#backslash(copy, at) : at + 1;
  }

  #twin(copy: PlainCopy, at: number): number {
    const text = this.#text;
    const end = at + charSize(text.at(at));
    const twin = asciiTwin(codePointAt(text.bytes, at), at === this.#digitEnd || isDigit(text.at(at - 1)));
    if (isDigit(twin)) this.#digitEnd = end;
    return twin ? copy.change(at, end, String.fromCharCode(twin)) : end;
  }

  #colourEnd(at: number): number {
    const text = this.#text;
    let open = text.at(at) === ESCAPE ? at + 1 : at;
    if (open > at && text.has('(b', open)) return open + 2;
    for (const written of WRITTEN_ESCAPES) if (text.has(written, at)) open = at + written.length;
    if (open === at || text.at(open) !== OPEN_SQUARE) return at;
    const last = text.skip(PARAMETERS, open + 1, 40);
    return isLetter(text.at(last)) ? last + 1 : at;
  }

  #entity(copy: PlainCopy, at: number): number {
    const text = this.#text;
    const isHex = text.has('#x', at + 1);
    const isNumber = text.at(at + 1) === HASH;
    const first = at + 1 + Number(isHex) + Number(isNumber);
    const end = text.skip(isHex ? HEX_DIGITS : isNumber ? DIGITS : ALPHANUMERICS, first, 8);
    if (end === first || text.at(end) !== SEMICOLON) return at + 1;
    const character = isNumber
      ? decoded(text.value(first, end, isHex ? 16 : 10), false)
      : ENTITIES.get(asBuffer(text.bytes).toString('latin1', first, end));
    return character === undefined ? end : copy.change(at, end + 1, character);
  }

  /** The value of `\uXXXX` at `at`, or -1. */
  #unit(at: number): number {
    const text = this.#text;
    const isUnit = text.at(at) === BACKSLASH && text.at(at + 1) === 0x75 && text.skip(HEX_DIGITS, at + 2, 4) === at + 6;
    return isUnit ? text.value(at + 2, at + 6, 16) : -1;
  }

  #backslash(copy: PlainCopy, at: number): number {
    const text = this.#text;
    const next = text.at(at + 1);
    if (next === BACKSLASH) {
      // JSON within JSON doubles the backslash.
      const colourEnd = this.#colourEnd(at + 1);
      if (colourEnd > at + 1) return copy.change(at, colourEnd, '');
      const unit = this.#unit(at + 1);
      return unit < 0 ? at + 2 : copy.change(at, at + 7, decoded(unit, true));
    }
    const unit = this.#unit(at);
    const low = unit >> 10 === 0x36 ? this.#unit(at + 6) : -1;
    if (low >> 10 === 0x37)
      return copy.change(at, at + 12, decoded(0x10000 + ((unit & 0x3ff) << 10) + (low & 0x3ff), true));
    if (unit >= 0) return copy.change(at, at + 6, decoded(unit, true));
    if (next === SLASH) return copy.change(at, at + 2, '/');
    if (at < this.#pathEnd || !isLetter(next)) return at + 1;
    if (next === 0x78 && text.escapeSize(at) === 4)
      return copy.change(at, at + 4, decoded(text.value(at + 2, at + 4, 16), false));
    if (next === 0x6e) return copy.change(at, at + 2, '\r');
    if (next === 0x72 && text.has('\\n', at + 2)) return copy.change(at, at + 4, '\r');
    if (!'rtbf'.includes(String.fromCharCode(next))) {
      this.#pathEnd = text.skip(WORD_BYTES, at);
      return at + 1;
    }
    // Outside a quoted string these are as likely to be part of a password or of `DOMAIN\bob`.
    this.#hasQuote ??= text.bytes.subarray(text.start, text.end).includes(QUOTE);
    return this.#hasQuote ? copy.change(at, at + 2, next === 0x72 ? '\r' : '\t') : at + 1;
  }
}
