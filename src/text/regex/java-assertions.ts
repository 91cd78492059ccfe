import { characterTable } from '../batch/character-table';
import { charSize, charStart, codePointAt } from '../batch/code-points';
import type { Assertion } from './linear-regex';

const [LINE_FEED, RETURN] = [0x0a, 0x0d];

const endsLine = (point: number, unix: boolean) =>
  point === LINE_FEED || (!unix && (point === RETURN || point === 0x85 || point === 0x2028 || point === 0x2029));

const insideCrLf = (bytes: Uint8Array, at: number, start: number, unix: boolean) =>
  !unix && at > start && bytes[at - 1] === RETURN && bytes[at] === LINE_FEED;

export const textStart: Assertion = (_bytes, at, start) => at === start;
export const textEnd: Assertion = (_bytes, at, _start, end) => at === end;
export const not =
  (assertion: Assertion): Assertion =>
  (bytes, at, start, end) =>
    !assertion(bytes, at, start, end);

/** `^` under `(?m)`. With `unix`, which is `(?d)`, only a line feed ends a line. */
export const lineStart =
  (unix: boolean): Assertion =>
  (bytes, at, start, end) =>
    at < end &&
    (at === start || (endsLine(codePointAt(bytes, charStart(bytes, at)), unix) && !insideCrLf(bytes, at, start, unix)));

/** `$`: the end of the text, or before the break of its last line, or under `(?m)` of any line. */
export const lineEnd =
  (anyLine: boolean, unix: boolean): Assertion =>
  (bytes, at, start, end) => {
    if (at === end) return true;
    if (!endsLine(codePointAt(bytes, at), unix) || insideCrLf(bytes, at, start, unix)) return false;
    return anyLine || at + charSize(bytes[at]) === end || (at + 2 === end && insideCrLf(bytes, at + 1, start, unix));
  };

/** Unicode's limit for marks on one letter in a stream; looking no further back keeps the time linear. */
const MOST_MARKS = 30;
const [OTHER, LETTER, MARK] = [0, 1, 2];
const roleOf = characterTable((char) => (/[\p{L}\p{Nd}]/u.test(char) ? LETTER : /\p{Mn}/u.test(char) ? MARK : OTHER));

/** `\b` as in Java 17, where unlike `\w` it knows the letters of any script, and the marks on them. */
export const wordBoundary: Assertion = (bytes, at, start, end) => {
  const isWord = (from: number) => {
    if (bytes[from] === 0x5f) return true;
    for (let marks = 0; marks < MOST_MARKS && from > start && roleOf(codePointAt(bytes, from)) === MARK; marks++) {
      from = charStart(bytes, from);
    }
    return roleOf(codePointAt(bytes, from)) === LETTER;
  };
  return (at > start && isWord(charStart(bytes, at))) !== (at < end && isWord(at));
};

/** A lookahead or lookbehind for any of some sequences of characters and assertions. */
export function lookaround(sequences: (RegExp | Assertion)[][], behind: boolean): Assertion {
  const compiled = sequences.map((sequence) =>
    (behind ? sequence.toReversed() : sequence).map((part) =>
      typeof part === 'function' ? part : { member: characterTable((char) => Number(part.test(char))) },
    ),
  );
  return (bytes, from, start, end) =>
    compiled.some((sequence) => {
      let at = from;
      return sequence.every((part) => {
        if (typeof part === 'function') return part(bytes, at, start, end);
        if (at === (behind ? start : end)) return false;
        const char = behind ? charStart(bytes, at) : at;
        at = behind ? char : at + charSize(bytes[at]);
        return part.member(codePointAt(bytes, char)) === 1;
      });
    });
}

/** Holds where the class has a character on one side and not on the other. */
export function edgeOf(characters: RegExp): Assertion {
  const [before, after] = [true, false].map((behind) => lookaround([[characters]], behind));
  return (bytes, at, start, end) => before(bytes, at, start, end) !== after(bytes, at, start, end);
}
