import {
  CLOSE,
  COLON,
  COMMA,
  DIGITS,
  DOLLAR,
  HYPHEN,
  isAlphanumeric,
  isDigit,
  isLetter,
  OPEN,
  PLUS,
  POINT,
  SLASH,
  SPACE,
  UNDERSCORE,
} from './ascii';
import type { Stretch } from './stretch';

/** What stands just before a number: nothing, another number and a gap, a word, or more of the same code. */
export type Edge = 'free' | 'number' | 'word' | 'code';

const MAX_GROUPS = 10;

function edgeBefore(text: Stretch, start: number): Edge {
  const last = text.at(start - 1);
  const before = text.at(start - 2);
  if (!text.startsWord(start)) return isDigit(last) ? 'code' : 'word';
  if (last === DOLLAR) return 'code';
  if (last === UNDERSCORE || last === HYPHEN || last === POINT) {
    if (isDigit(before) || before === UNDERSCORE) return 'code';
    return isLetter(before) || last === UNDERSCORE ? 'word' : 'free';
  }
  return isDigit(before) && (last === SPACE || last === COLON || last === COMMA || last === SLASH) ? 'number' : 'free';
}

/** Runs of digits with single separators between them: the common form of phone, card and social security numbers. */
export class DigitGroups {
  /** Where the number starts, its `+` or `(` included. */
  start = 0;
  edge: Edge = 'free';
  plus = false;
  count = 0;
  readonly starts = new Int32Array(MAX_GROUPS);
  readonly sizes = new Int32Array(MAX_GROUPS);
  /** The byte before each group but the first: a space, `-`, `.`, `/`, or `)` for either bracket. */
  readonly separators = new Uint8Array(MAX_GROUPS);
  /** The first group in brackets, or -1. */
  bracketed = -1;
  /** The group after the stray space, or -1; and whether a lenient reading would have gone on past the last group. */
  stray = -1;
  endsAtStray = false;
  readonly #totals = new Int32Array(MAX_GROUPS + 1);

  end(group: number): number {
    return this.starts[group] + this.sizes[group];
  }

  /** Digits in the first `count` groups. */
  digits(count: number): number {
    return this.#totals[count];
  }

  /** The sizes of the groups `[from .. to)` as the digits of a number: 324 for `078-05-1120`. Nine stands for more too. */
  shape(from: number, to: number): number {
    let shape = 0;
    for (let group = from; group < to; group++) shape = shape * 10 + Math.min(9, this.sizes[group]);
    return shape;
  }

  /** The separator that all of the groups `[from .. to)` have between them, or 0. */
  separator(from: number, to: number): number {
    for (let group = from + 2; group < to; group++) if (this.separators[group] !== this.separators[from + 1]) return 0;
    return to - from > 1 ? this.separators[from + 1] : 0;
  }

  /** With `lenient`, one separator may have a space too many beside it. */
  read(text: Stretch, first: number, lenient = false): void {
    this.count = 0;
    this.stray = -1;
    this.endsAtStray = false;
    if (!isDigit(text.at(first)) || (isDigit(text.at(first - 1)) && !text.startsWord(first))) return;
    const plusSize = text.at(first - 1) === PLUS ? 1 : 0;
    const spacedPlus =
      text.has(' + ', first - 3) && !isDigit(text.at(first - 4)) && text.at(text.skip(DIGITS, first, 3)) === SPACE;
    this.plus = plusSize > 0 || spacedPlus;
    this.start = first - (spacedPlus ? 2 : plusSize);
    this.bracketed = -1;
    let open = text.at(this.start - 1) === OPEN && text.at(text.skip(DIGITS, first, 6)) === CLOSE;
    if (open) this.start--;
    if (open && text.at(this.start - 1) === PLUS) {
      this.start--;
      this.plus = true;
    }
    this.edge = edgeBefore(text, this.start);

    for (let at = first; this.count < MAX_GROUPS; ) {
      const end = text.skip(DIGITS, at);
      if (open && this.bracketed < 0) this.bracketed = this.count;
      this.starts[this.count] = at;
      this.#totals[this.count + 1] = this.#totals[this.count] + end - at;
      this.sizes[this.count++] = end - at;
      const closed = open;
      at = closed ? end + 1 : end;
      const sign = text.at(at);
      let separator = sign;
      if (sign === SPACE && text.at(at + 2) === SPACE && (text.at(at + 1) === HYPHEN || text.at(at + 1) === SLASH)) {
        separator = text.at(at + 1);
        at += 3;
      } else if (sign === SPACE || sign === HYPHEN || sign === POINT || sign === SLASH) at++;
      const second = text.at(at);
      const isStray =
        sign === SPACE
          ? second === SPACE || second === HYPHEN || second === POINT
          : second === SPACE &&
            (sign === HYPHEN || (sign === POINT && this.count > 1 && this.separators[this.count - 1] === POINT));
      if (isStray && this.stray < 0 && (isDigit(text.at(at + 1)) || text.at(at + 1) === OPEN)) {
        this.endsAtStray = !lenient;
        if (lenient) {
          this.stray = this.count;
          separator = sign === SPACE ? second : sign;
          at++;
        }
      }
      open = this.count <= 2 && text.at(at) === OPEN && text.at(text.skip(DIGITS, at + 1, 5)) === CLOSE;
      if (open) at++;
      if (!isDigit(text.at(at)) || this.count === MAX_GROUPS) return;
      this.separators[this.count] = closed || open ? CLOSE : separator;
    }
  }
}

const groups = new DigitGroups();
const lastRead: { text?: Stretch; version: number; at: number } = { version: 0, at: 0 };

/** The groups that start at the clue `at`; none if digits do not start there. Good until the next call. */
export function digitGroupsAt(text: Stretch, at: number): DigitGroups {
  if (lastRead.at !== at || lastRead.version !== text.version || lastRead.text !== text) {
    groups.read(text, text.afterEscape(at));
    lastRead.text = text;
    lastRead.version = text.version;
    lastRead.at = at;
  }
  return groups;
}

/** Whether a number that ends at `end` is whole there: no word, code or fraction goes on from it. */
export function endsNumber(text: Stretch, end: number): boolean {
  const next = text.at(end);
  if (isAlphanumeric(next) || next === UNDERSCORE) return false;
  return !((next === HYPHEN || next === POINT) && isDigit(text.at(end + 1)));
}
