import type { SpecPath } from '../../errors';
import { reserve, type Texts } from '../batch/batch';
import { asBuffer, charSize, codePointAt } from '../batch/code-points';
import { consumes, Op, type Opening, type RegexProgram, regexProgram } from './regex-program';

/** The conditions of an `EMPTY_WIDTH` instruction. */
const [BEGIN_LINE, END_LINE, BEGIN_TEXT, END_TEXT, WORD_BOUNDARY, NO_WORD_BOUNDARY] = [1, 2, 4, 8, 16, 32];

const WORD_BYTES = Uint8Array.from({ length: 256 }, (_, byte) => Number(/\w/.test(String.fromCharCode(byte))));

function conditionsAt(bytes: Uint8Array, at: number, start: number, end: number): number {
  const before = at === start ? BEGIN_TEXT | BEGIN_LINE : bytes[at - 1] === 0x0a ? BEGIN_LINE : 0;
  const after = at === end ? END_TEXT | END_LINE : bytes[at] === 0x0a ? END_LINE : 0;
  const boundary = (at > start ? WORD_BYTES[bytes[at - 1]] : 0) !== (at < end ? WORD_BYTES[bytes[at]] : 0);
  return before | after | (boundary ? WORD_BOUNDARY : NO_WORD_BOUNDARY);
}

/** The first place from `from` where a match could start, or one past `end`. It reads only some of the bytes between. */
function nextOpening({ width, fits }: Opening, bytes: Uint8Array, from: number, end: number): number {
  let at = from;
  if (width === 0) {
    while (at < end && (bytes[at] & 0xc0) === 0x80) at++;
    return at;
  }
  while (at + width <= end) {
    // Bit `i` stays set while a match could start at `at + i`. The last byte rules out the most, so it is read first.
    let starts = -1;
    for (let back = 0; back < width && starts & 1; back++) starts &= fits[bytes[at + width - 1 - back]] >> back;
    if (starts & 1) return at;
    at += 31 - Math.clz32(starts & -starts);
  }
  return end + 1;
}

/** A test of the place `at` in the row `[start .. end)`, for what RE2's syntax cannot say. */
export type Assertion = (bytes: Uint8Array, at: number, start: number, end: number) => boolean;

/**
 * A user's pattern, matched over UTF-8. re2js finds one match in linear time, but may read to the text's end for each
 * (`a*b|a`). So its program is run here by backtracking, with a record of what was tried at each place that lasts
 * from one match to the next: nothing is tried twice, and all matches together take linear time.
 */
export class LinearRegex {
  readonly #program: RegexProgram;
  readonly #assertions: readonly (Assertion | undefined)[];
  /** For each place from `#base` to `#reach`, `#stride` bytes with a bit for each join that was tried there. */
  #tried = new Uint8Array(256);
  readonly #stride: number;
  #base = 0;
  #reach = 0;
  /** Choices not yet tried, each an instruction and a place. A negative one restores a place in `groups`. */
  #choices = new Int32Array(256);

  /** While a match is reported, group `k` spans from index `2 * k` to the next, or has -1 there. Empty unless asked for. */
  readonly groups: Int32Array;

  /** The assertion at index `2 * k` must hold where group `k` opens. */
  constructor(program: RegexProgram, assertions: readonly (Assertion | undefined)[] = [], groups = 0) {
    this.groups = new Int32Array(groups && 2 * groups + 2);
    this.#program = program;
    this.#assertions = assertions;
    this.#stride = (program.joinCount + 7) >> 3;
  }

  /**
   * Reports the matches in every row that is not null, in order, as offsets into `texts.bytes`. They are those of
   * Java's `Matcher.find`: leftmost, the first alternative that succeeds, and empty matches too.
   */
  eachMatch(texts: Texts, found: (row: number, start: number, end: number) => void): void {
    const { count, valid, bytes, starts, ends } = texts;
    const { literal, opening } = this.#program;
    const haystack = asBuffer(bytes).subarray(0, count > 0 ? ends[count - 1] : 0);
    for (let row = 0, nextLiteral = -1; row < count; row++) {
      const start = starts[row];
      const end = ends[row];
      if (literal.length > 0) {
        if (nextLiteral < start) nextLiteral = haystack.indexOf(literal, start);
        if (nextLiteral < 0) return;
        if (nextLiteral >= end) continue;
      }
      if (valid?.[row] === 0) continue;
      this.#forget(start);
      for (let at = nextOpening(opening, bytes, start, end); at <= end; ) {
        const matchEnd = this.#matchAt(bytes, at, start, end);
        if (matchEnd >= 0) found(row, at, matchEnd);
        at = nextOpening(opening, bytes, matchEnd > at ? matchEnd : at + 1, end);
      }
    }
  }

  #forget(base: number): void {
    const tried = this.#tried;
    for (let i = (this.#reach - this.#base + 1) * this.#stride; i > 0; ) tried[--i] = 0;
    this.#base = this.#reach = base;
  }

  /** Records that `join` is tried at `at`; false if it was before. */
  #isNew(join: number, at: number): boolean {
    const offset = (at - this.#base) * this.#stride;
    if (at >= this.#reach) {
      this.#reach = at;
      this.#tried = reserve(this.#tried, offset + this.#stride);
    }
    const before = this.#tried[offset + (join >> 3)];
    this.#tried[offset + (join >> 3)] = before | (1 << (join & 7));
    return (before & (1 << (join & 7))) === 0;
  }

  /** The end of the match that starts at `from`, or -1. */
  #matchAt(bytes: Uint8Array, from: number, start: number, end: number): number {
    const { instructions, ascii, joins } = this.#program;
    if (from > this.#reach) this.#forget(from);
    const { groups } = this;
    if (groups.length > 0) groups.fill(-1);
    let pending = 0;
    for (let index = this.#program.start, at = from; ; ) {
      const instruction = instructions[index];
      const { op } = instruction;
      let passed = joins[index] < 0 || this.#isNew(joins[index], at);
      if (passed && op >= Op.RUNE) {
        if (at === end) passed = false;
        else if (bytes[at] < 0x80) passed = ascii[128 * index + bytes[at++]] === 1;
        else {
          passed = consumes(instruction, codePointAt(bytes, at));
          at += charSize(bytes[at]);
        }
      } else if (passed && op <= Op.ALT_MATCH) {
        this.#choices = reserve(this.#choices, pending + 2);
        this.#choices[pending++] = instruction.arg;
        this.#choices[pending++] = at;
      } else if (passed && op === Op.MATCH) {
        // What was tried beyond the match failed for good. What was tried at its end may have led to it.
        if (at <= this.#reach) {
          const offset = (at - this.#base) * this.#stride;
          for (let i = 0; i < this.#stride; i++) this.#tried[offset + i] = 0;
        }
        return at;
      } else if (op === Op.EMPTY_WIDTH) passed &&= (instruction.arg & ~conditionsAt(bytes, at, start, end)) === 0;
      else if (op === Op.CAPTURE) {
        passed &&= this.#assertions[instruction.arg]?.(bytes, at, start, end) ?? true;
        if (passed && instruction.arg < groups.length) {
          this.#choices = reserve(this.#choices, pending + 2);
          this.#choices[pending++] = ~instruction.arg;
          this.#choices[pending++] = groups[instruction.arg];
          groups[instruction.arg] = at;
        }
      } else if (op === Op.FAIL) passed = false;

      for (index = passed ? instruction.out : -1; index < 0; ) {
        if (pending === 0) return -1;
        at = this.#choices[--pending];
        index = this.#choices[--pending];
        if (index < 0) groups[~index] = at;
      }
    }
  }
}

/** Compiles a pattern in RE2's syntax, or throws a `SpecError` with the cause. `at` is its place in the spec. */
export async function linearRegex(pattern: string, at?: SpecPath): Promise<LinearRegex> {
  return new LinearRegex(regexProgram(pattern, at));
}
