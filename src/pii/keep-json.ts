import type { Texts } from '../text/batch/batch';
import { BACKSLASH, byteSet, COLON, QUOTE } from './ascii';
import { JSON_SPACES, jsonValues, NUMBER, STRING, WHOLE } from './json-values';
import { KINDS } from './kinds';
import { Spans } from './spans';
import { Stretch } from './stretch';

/** What must stand on both sides of a mask, by the number that `Spans.quotes` has for it. */
export const QUOTES = ['', '"', '\\"'];

const SECRET = KINDS.indexOf('secret');
const NUMBER_BYTES = byteSet(/[\d.eE+-]/);
const BEFORE_VALUE = byteSet(/[:[,]/);
const AFTER_VALUE = byteSet(/[,\]}]/);
const QUOTE_BYTES = byteSet(/"/);

/** Where the sign stands that the bare number around `[start .. end)` follows; or -1 if it is in no such number. */
function signBeforeNumber(text: Stretch, start: number, end: number): number {
  const numberEnd = text.skip(NUMBER_BYTES, start, end - start + 400);
  if (numberEnd < end || AFTER_VALUE[text.at(text.skip(JSON_SPACES, numberEnd, 200))] === 0) return -1;
  const sign = text.skipBack(JSON_SPACES, text.skipBack(NUMBER_BYTES, start, 400), 200) - 1;
  return BEFORE_VALUE[text.at(sign)] === 1 ? sign : -1;
}

/** Fits matches to the JSON that they lie in, so that replacing them leaves it valid. */
export class JsonKeeper {
  readonly #text = new Stretch();
  readonly #values = new Spans();
  readonly #kept = new Spans();
  /** The first of the values that a later match can touch, and a place in it where no escape is under way. */
  #next = 0;
  #settled = 0;
  #jsonEnd = 0;

  /** `found` itself if nothing needs to change. The result is good until the next call. */
  fit(texts: Texts, found: Spans): Spans {
    const { count, rows, kinds, starts, ends } = found;
    const [text, kept] = [this.#text, this.#kept];
    kept.count = 0;
    let copied = 0;
    for (let first = 0, last = 0; first < count; first = last) {
      const row = rows[first];
      text.reset(texts.bytes, texts.starts[row], texts.ends[row]);
      let mayBreak = false;
      for (; last < count && rows[last] === row; last++)
        mayBreak ||= this.#mayBreak(kinds[last], starts[last], ends[last]);
      if (!mayBreak) continue;
      jsonValues(text, this.#values);
      if (this.#values.count === 0) continue;
      kept.copy(found, copied, first);
      this.#next = this.#settled = this.#jsonEnd = 0;
      for (let i = first; i < last; i++) this.#fit(row, kinds[i], starts[i], ends[i]);
      copied = last;
    }
    if (copied === 0) return found;
    kept.copy(found, copied, count);
    return kept;
  }

  #mayBreak(kind: number, start: number, end: number): boolean {
    const text = this.#text;
    if (kind < 0) return false;
    if (kind === SECRET || kind >= KINDS.length || text.at(start - 1) === BACKSLASH) return true;
    return text.holds(QUOTE_BYTES, start, end) || signBeforeNumber(text, start, end) >= 0;
  }

  /** Keeps the parts of a match that are outside JSON, inside a string, or in a number. */
  #fit(row: number, kind: number, start: number, end: number): void {
    const { count, kinds, starts, ends } = this.#values;
    for (; this.#next < count && starts[this.#next] < end; this.#next++) {
      const value = this.#next;
      if (kinds[value] === WHOLE) {
        // A match that holds all of some JSON leaves none to keep valid.
        if (start <= starts[value] && end >= ends[value]) {
          while (this.#next + 1 < count && kinds[this.#next + 1] !== WHOLE) this.#next++;
          continue;
        }
        this.#keep(row, kind, Math.max(start, this.#jsonEnd), starts[value], 0);
        this.#jsonEnd = ends[value];
        continue;
      }
      if (kinds[value] === NUMBER && ends[value] > start) this.#keep(row, kind, starts[value], ends[value], 1);
      if (kinds[value] === STRING && ends[value] > start) {
        this.#keepInString(row, kind, starts[value], Math.max(start, starts[value]), Math.min(end, ends[value]));
      }
      if (ends[value] > end) return;
    }
    this.#keep(row, kind, Math.max(start, this.#jsonEnd), end, 0);
  }

  /** An escape is masked whole or not at all: it is masked if it starts within the match. */
  #keepInString(row: number, kind: number, stringStart: number, start: number, end: number): void {
    const text = this.#text;
    const step = (at: number) => at + (text.at(at) !== BACKSLASH ? 1 : text.at(at + 1) === 0x75 ? 6 : 2);
    let from = Math.max(this.#settled, stringStart);
    while (from < start) from = step(from);
    let to = from;
    while (to < end) to = step(to);
    this.#settled = to;
    const sign = signBeforeNumber(text, from, to);
    const isInnerNumber = text.at(sign) === COLON && text.at(sign - 1) === QUOTE && text.at(sign - 2) === BACKSLASH;
    if (!isInnerNumber) this.#keep(row, kind, from, to, 0);
    else this.#keep(row, kind, text.skip(JSON_SPACES, sign + 1), text.skip(NUMBER_BYTES, to), 2);
  }

  #keep(row: number, kind: number, start: number, end: number, quotes: number): void {
    const kept = this.#kept;
    if (end > start && (kept.count === 0 || start >= kept.ends[kept.count - 1]))
      kept.add(row, kind, start, end, quotes);
  }
}
