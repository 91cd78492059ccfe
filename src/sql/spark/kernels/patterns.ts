import { SpecError } from '../../../errors';
import type { Texts } from '../../../text/batch/batch';
import { javaMatcher } from '../../../text/regex/java-matcher';
import { type Pieces, parseJavaPattern } from '../../../text/regex/java-pattern';
import { failRow, refuse } from '../model/failures';
import { remembered } from './kernel';

type Repeat = `${'*' | '+' | '?' | '{'}${string}`;

const isRepeat = (piece: Pieces[number] | undefined): piece is Repeat =>
  typeof piece === 'string' && /^[*+?{]/.test(piece);

/** Whether the pattern can match nothing, and whether it repeats a group that can, which Java ends in its own way. */
function emptiness(pieces: Pieces): { empty: boolean; loops: boolean } {
  const open = [{ earlier: false, current: true }];
  let loops = false;
  for (const [at, piece] of pieces.entries()) {
    let empty = typeof piece === 'function';
    if (isRepeat(piece)) continue;
    if (typeof piece === 'string') {
      if (piece[0] === '(') open.push({ earlier: false, current: true });
      const { earlier, current } = open.pop() as (typeof open)[0];
      empty = earlier || current;
      if (piece !== ')') {
        open.push({ earlier: piece === '|' && empty, current: true });
        continue;
      }
    }
    const next = pieces[at + 1];
    loops ||= empty && piece === ')' && isRepeat(next) && next[0] !== '?';
    open[open.length - 1].current &&= empty || (isRepeat(next) && /^([*?]|\{0)/.test(next));
  }
  return { empty: open[0].earlier || open[0].current, loops };
}

/** A Java pattern, compiled. One that cannot be used is refused. */
export const javaPattern = remembered((pattern) => {
  try {
    const names: string[] = [];
    const pieces = parseJavaPattern(pattern, names);
    return { pieces, names, ...emptiness(pieces), ...javaMatcher(pieces) };
  } catch (error) {
    if (!(error instanceof SpecError)) throw error;
    return refuse(`the pattern "${pattern.slice(0, 100)}" cannot be used: ${error.message}`);
  }
});

/** As `javaPattern`, for uses that depend on where a match ends. */
export function spanningPattern(pattern: string): ReturnType<typeof javaPattern> {
  const compiled = javaPattern(pattern);
  return compiled.loops
    ? refuse(`the pattern "${pattern.slice(0, 100)}" repeats a group that can match nothing`)
    : compiled;
}

/** For each match, where it and each of its groups start and end, in bytes. */
function matchesIn(bytes: Buffer, { regex, slots }: ReturnType<typeof javaPattern>, from = 0): number[][] {
  const texts: Texts = {
    kind: 'text',
    count: 1,
    valid: null,
    bytes,
    starts: Int32Array.of(from),
    ends: Int32Array.of(bytes.length),
  };
  const matches: number[][] = [];
  regex.eachMatch(texts, (_, start, end) => {
    const spans = [start, end];
    for (const slot of slots) spans.push(regex.groups[slot], regex.groups[slot + 1]);
    matches.push(spans);
  });
  return matches;
}

const PAIRED = /[\u{10000}-\u{10ffff}]/gu;
/** Two characters that no word has, and their size in bytes. */
const [HALVES, HALF] = ['\u{e000}\u{e001}', 3];

/** Java can match nothing between the two halves of a character such as an emoji. Spark then writes each half as `?`. */
function failIfCut(text: string, compiled: ReturnType<typeof javaPattern>): void {
  const halved = compiled.empty ? text.replace(PAIRED, HALVES) : text;
  if (halved === text) return;
  const bytes = Buffer.from(halved);
  const cuts = ([start, end]: number[]) =>
    start === end && bytes.toString('utf8', start - HALF, start + HALF) === HALVES;
  if (matchesIn(bytes, compiled).some(cuts)) failRow('unsupported');
}

const groupText = (bytes: Buffer, spans: number[], group: number) =>
  spans[2 * group] === undefined
    ? failRow('argument')
    : spans[2 * group] < 0
      ? ''
      : bytes.toString('utf8', spans[2 * group], spans[2 * group + 1]);

/** A replacement as its texts and its groups' numbers; undefined if Java would fail on it. */
export function replacementParts(replacement: string, names: readonly string[]): (string | number)[] | undefined {
  const parts: (string | number)[] = [];
  for (const [piece, escaped, digits, name] of replacement.matchAll(/\\(.)|\$(\d+)|\$\{(\w+)\}|[^\\$]+|./gsu)) {
    if (digits) {
      let size = 1;
      while (size < digits.length && Number(digits.slice(0, size + 1)) <= names.length) size++;
      parts.push(Number(digits.slice(0, size)), digits.slice(size));
    } else if (name ? !names.includes(name) : piece === '$' || piece === '\\') return undefined;
    else parts.push(name ? names.indexOf(name) + 1 : (escaped ?? piece));
  }
  return parts.some((part) => typeof part === 'number' && part > names.length) ? undefined : parts;
}

function replace(text: string, pattern: string, replacement: string, position: number): string {
  if (position < 1) failRow('argument');
  if (position > 1 && position > text.length) return text;
  const [bytes, compiled] = [Buffer.from(text), spanningPattern(pattern)];
  const matches = matchesIn(bytes, compiled, Buffer.byteLength(text.slice(0, position - 1)));
  if (replacement !== '') failIfCut(text, compiled);
  if (matches.length === 0) return text;
  const parts = replacementParts(replacement, compiled.names) ?? failRow('argument');
  let [result, done] = ['', 0];
  for (const spans of matches) {
    result += bytes.toString('utf8', done, spans[0]);
    for (const part of parts) result += typeof part === 'string' ? part : groupText(bytes, spans, part);
    done = spans[1];
  }
  return result + bytes.toString('utf8', done);
}

function split(text: string, pattern: string, limit: number): string[] {
  if (pattern === '' && text !== '') {
    const characters = [...text];
    return limit > 0 && limit < characters.length
      ? [...characters.slice(0, limit - 1), characters.slice(limit - 1).join('')]
      : characters;
  }
  const [bytes, pieces] = [Buffer.from(text), [] as string[]];
  let done = 0;
  if (limit !== 1) failIfCut(text, spanningPattern(pattern));
  for (const [start, end] of matchesIn(bytes, spanningPattern(pattern))) {
    if (pieces.length === limit - 1) break;
    if (end > 0) pieces.push(bytes.toString('utf8', done, start));
    done = end;
  }
  return [...pieces, bytes.toString('utf8', done)];
}

function extractAll(text: string, pattern: string, group: number): string[] {
  const bytes = Buffer.from(text);
  return matchesIn(bytes, spanningPattern(pattern)).map((spans) => groupText(bytes, spans, group));
}

/** A pattern of LIKE as one of Java; undefined if it escapes what needs no escape. */
export function likeAsRegex(pattern: string, escaping: string): string | undefined {
  const quoted = (char: string) => `\\x{${(char.codePointAt(0) as number).toString(16)}}`;
  let regex = '(?s)\\A';
  for (let chars = [...pattern], at = 0; at < chars.length; at++) {
    if (chars[at] !== escaping) regex += chars[at] === '%' ? '.*' : chars[at] === '_' ? '.' : quoted(chars[at]);
    else if (['%', '_', escaping].includes(chars[++at])) regex += quoted(chars[at]);
    else return undefined;
  }
  return `${regex}\\z`;
}

const rlike = (text: string, pattern: string) => matchesIn(Buffer.from(text), javaPattern(pattern)).length > 0;

export const patternKernels = {
  rlike,
  like: (text: string, pattern: string, escaping: string) =>
    rlike(text, likeAsRegex(pattern, escaping) ?? failRow('pattern')),
  regexp_replace: replace,
  regexp_extract: (text: string, pattern: string, group: number) => extractAll(text, pattern, group)[0] ?? '',
  regexp_extract_all(text: string, pattern: string, group: number) {
    failIfCut(text, spanningPattern(pattern));
    return JSON.stringify(extractAll(text, pattern, group));
  },
  regexp_instr(text: string, pattern: string) {
    const bytes = Buffer.from(text);
    const [first] = matchesIn(bytes, spanningPattern(pattern));
    return first ? [...bytes.toString('utf8', 0, first[0])].length + 1 : 0;
  },
  split: (text: string, pattern: string, limit: number) => JSON.stringify(split(text, pattern, limit)),
};
