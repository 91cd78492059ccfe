import { reserve, type Texts, type Tokens } from '../batch/batch';
import { characterTable } from '../batch/character-table';
import { charSize, codePointAt } from '../batch/code-points';
import { javaMatcher } from '../regex/java-matcher';
import { type Pieces, parseJavaPattern } from '../regex/java-pattern';
import type { LinearRegex } from '../regex/linear-regex';
import { runTokenizer } from './run-tokenizer';

export interface PatternOptions {
  /** In Java's syntax. */
  pattern: string;
  /** Whether the pattern matches what lies between tokens, or the tokens themselves. */
  gaps: boolean;
  /** In UTF-16 units. */
  minLength: number;
}

type Matcher = Pick<LinearRegex, 'eachMatch'>;

/**
 * Spark's RegexTokenizer, without its lower-casing. A null row has no tokens. A pattern that cannot be used gives a
 * `SpecError` whose message is the cause alone.
 */
export async function patternTokenizer(options: PatternOptions): Promise<(texts: Texts) => Tokens> {
  const { pattern, gaps, minLength } = options;
  const pieces = parseJavaPattern(pattern);
  const simple = oneClass(pieces);
  if (!simple) return fromMatches(javaMatcher(pieces).regex, options);
  const { characters, repeated } = simple;
  if (gaps ? minLength > 0 : repeated) {
    return runTokenizer({ member: (character) => characters.test(character) !== gaps, minLength, utf16: true });
  }
  return fromMatches(classMatcher(characters, repeated), options);
}

/** The class of a pattern such as `\W+`, `,` or `([a-z]+)`. */
function oneClass(pieces: Pieces): { characters: RegExp; repeated: boolean } | undefined {
  const shape = pieces
    .map((piece) => (typeof piece === 'string' ? piece : typeof piece === 'function' ? 'A' : 'C'))
    .join('');
  if (!/^(C\+?|\(\?:C\+?\)|\(\?:C\)\+)$/.test(shape)) return undefined;
  return { characters: pieces.find((piece) => piece instanceof RegExp) as RegExp, repeated: shape.includes('+') };
}

function classMatcher(characters: RegExp, repeated: boolean): Matcher {
  const member = characterTable((character) => Number(characters.test(character)));
  return {
    eachMatch({ count, bytes, starts, ends }, found) {
      for (let row = 0; row < count; row++) {
        for (let at = starts[row], end = ends[row]; at < end; ) {
          const start = at;
          at += charSize(bytes[at]);
          if (!member(codePointAt(bytes, start))) continue;
          while (repeated && at < end && member(codePointAt(bytes, at))) at += charSize(bytes[at]);
          found(row, start, at);
        }
      }
    },
  };
}

function hasUnits(bytes: Uint8Array, start: number, end: number, least: number): boolean {
  let units = 0;
  for (let at = start; at < end && units < least; at += charSize(bytes[at])) units += bytes[at] < 0xf0 ? 1 : 2;
  return units >= least;
}

function fromMatches(matcher: Matcher, { gaps, minLength }: PatternOptions): (texts: Texts) => Tokens {
  let [starts, ends] = [new Int32Array(0), new Int32Array(0)];
  return (texts) => {
    const { count, valid, bytes } = texts;
    const offsets = new Int32Array(count + 1);
    // `rest` is where the current row's next gap-separated token starts.
    let [total, row, rest] = [0, 0, texts.starts[0]];
    const add = (start: number, end: number) => {
      if (!hasUnits(bytes, start, end, minLength)) return;
      starts = reserve(starts, total + 1);
      ends = reserve(ends, total + 1);
      starts[total] = start;
      ends[total++] = end;
    };
    const finishRowsBefore = (next: number) => {
      for (; row < next; rest = texts.starts[++row]) {
        if (gaps && valid?.[row] !== 0) {
          add(rest, texts.ends[row]);
          // Java's split drops empty tokens at the end, unless nothing was split.
          while (rest > texts.starts[row] && total > offsets[row] && starts[total - 1] === ends[total - 1]) total--;
        }
        offsets[row + 1] = total;
      }
    };
    matcher.eachMatch(texts, (matchRow, start, end) => {
      finishRowsBefore(matchRow);
      if (!gaps) add(start, end);
      else if (end > texts.starts[row]) add(rest, start);
      rest = end;
    });
    finishRowsBefore(count);
    return { kind: 'tokens', count, valid: null, offsets, bytes, starts, ends };
  };
}
