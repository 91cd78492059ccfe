import { BACKSLASH, byteSet, COLON, COMMA, DIGITS, HYPHEN, OPEN_BRACE, OPEN_SQUARE, POINT, QUOTE, ZERO } from './ascii';
import type { Spans } from './spans';
import type { Stretch } from './stretch';

export const [STRING, NUMBER, WHOLE] = [0, 1, 2];
export const JSON_SPACES = byteSet(/[ \t\r\n]/);
const SIGNS = byteSet(/[+-]/);
const WORDS = ['true', 'false', 'null'];

function stringEnd(text: Stretch, start: number, values: Spans): number {
  const { bytes, end } = text;
  let at = start + 1;
  while (at < end && bytes[at] !== QUOTE) at += bytes[at] === BACKSLASH ? 2 : 1;
  if (at >= end) return ~end;
  values.add(0, STRING, start + 1, at);
  return at + 1;
}

function scalarEnd(text: Stretch, start: number, values: Spans): number {
  if (text.at(start) === QUOTE) return stringEnd(text, start, values);
  const first = text.at(start) === HYPHEN ? start + 1 : start;
  let end = text.at(first) === ZERO ? first + 1 : text.skip(DIGITS, first);
  if (end === first) {
    const word = WORDS.find((word) => text.has(word, start));
    return word ? start + word.length : ~start;
  }
  if (text.at(end) === POINT) end = text.skip(DIGITS, end + 1);
  if (text.has('e', end)) end = text.skip(DIGITS, text.skip(SIGNS, end + 1, 1));
  values.add(0, NUMBER, start, end);
  return end;
}

/** The end of the JSON value at `start`; or, inverted, the place where it stops being JSON. */
function valueEnd(text: Stretch, start: number, values: Spans): number {
  /** A closing bracket is two past its opening one. */
  const closers: number[] = [];
  for (let at = start; ; ) {
    at = text.skip(JSON_SPACES, at);
    if (closers.at(-1) === OPEN_BRACE + 2) {
      const keyEnd = text.at(at) === QUOTE ? stringEnd(text, at, values) : ~at;
      if (keyEnd < 0) return keyEnd;
      at = text.skip(JSON_SPACES, keyEnd);
      if (text.at(at) !== COLON) return ~at;
      at = text.skip(JSON_SPACES, at + 1);
    }
    const first = text.at(at);
    if (first === OPEN_BRACE || first === OPEN_SQUARE) {
      closers.push(first + 2);
      at = text.skip(JSON_SPACES, at + 1);
      if (text.at(at) !== first + 2) continue;
    } else at = scalarEnd(text, at, values);
    if (at < 0) return at;
    while (closers.length > 0) {
      at = text.skip(JSON_SPACES, at);
      if (text.at(at) !== closers.at(-1)) break;
      closers.pop();
      at++;
    }
    if (closers.length === 0) return at;
    if (text.at(at) !== COMMA) return ~at;
    at++;
  }
}

/**
 * Lists the JSON in a row: the row itself, or else each object in it, as a log line has after its time stamp.
 * Each is a span `WHOLE`, and then its numbers and the insides of its strings.
 */
export function jsonValues(text: Stretch, values: Spans): void {
  const read = (start: number) => {
    const whole = values.count;
    values.add(0, WHOLE, start, start);
    const end = valueEnd(text, start, values);
    if (end < 0) values.count = whole;
    else values.ends[whole] = end;
    return end;
  };
  values.count = 0;
  const first = text.skip(JSON_SPACES, text.start);
  if (text.at(first) === OPEN_SQUARE || text.at(first) === QUOTE) {
    const end = read(first);
    if (end >= 0 && text.skip(JSON_SPACES, end) === text.end) return;
    values.count = 0;
  }
  for (let at = first; at < text.end; ) {
    const end = text.bytes[at] === OPEN_BRACE ? read(at) : at;
    at = Math.max(at + 1, end < 0 ? ~end : end);
  }
}
