import type { Texts } from '../../text/batch/batch';
import { APOSTROPHE, byteSet, COLON, HYPHEN, isDigit, isLower, isUpper, LETTERS, POINT, SPACE } from '../ascii';
import { Stretch } from '../stretch';
import { WordTable } from '../word-table';

const WORDS = new WordTable([
  ['title', 'mr mrs ms miss mx dr prof professor sir dame rev president senator sen gov'],
  ['no person', 'god'],
  ['particle', 'de del della da di du dos das van von der den ter la le bin binti ibn al el'],
]);
/** What joins the parts of a host's name, a path or an identifier; and those of them that no name has beside it. */
const [CODE_BYTES, CODE_SIGNS] = [byteSet(/[\w@\\-]/), byteSet(/[\d_@\\]/)];
const NAME_BYTES = byteSet(/[a-z\xc3-\xcc\x80-\xbf]/i);

/** The tagger's scores are log odds, 256 to the unit. */
const UNIT = 256;
/** A word with a capital needs this much less beside a name, or where the row has it as a sure name elsewhere. */
const BESIDE_NAME = 2 * UNIT;
const SEEN_AS_NAME = 2 * UNIT;
const SURE = 2 * UNIT;
/** In a line of a log, a word that is not written as a name needs this much more. */
const IN_LOG = 2 * UNIT;

const NEVER = -1000 * UNIT;

/** Decides which of a row's scored words are names, and joins the words of one name. */
export class WholeNames {
  readonly #least: number;
  readonly #text = new Stretch();
  readonly #sure = new Set<number>();

  constructor(threshold: number) {
    this.#least = UNIT * Math.log(threshold / (1 - threshold));
  }

  /** `words[from .. to)` is what assembly/names.ts wrote for `row`. Its scores are changed. */
  read(
    texts: Texts,
    row: number,
    words: Int32Array,
    from: number,
    to: number,
    add: (start: number, end: number) => void,
  ) {
    const [text, sure, least] = [this.#text, this.#sure, this.#least];
    text.reset(texts.bytes, texts.starts[row], texts.ends[row]);
    if (sure.size > 0) sure.clear();
    const isLog = this.#hasTimeStamp();
    for (let i = from; i < to; i += 4) {
      const isCapitalised = !isLower(text.at(words[i])) && !isUpper(text.at(words[i] + 1));
      if (isCapitalised || words[i + 3] < least - SEEN_AS_NAME - BESIDE_NAME) continue;
      if (this.#isInCode(words[i], words[i + 1])) words[i + 3] = NEVER;
      else if (isLog) words[i + 3] -= IN_LOG;
    }
    for (let i = from; i < to; i += 4) {
      if (words[i + 3] >= least + SURE && words[i + 1] - words[i] > 2) sure.add(words[i + 2] >> 1);
    }
    for (let i = from; i < to && sure.size > 0; i += 4) {
      if (!isLower(text.at(words[i])) && sure.has(words[i + 2] >> 1)) words[i + 3] += SEEN_AS_NAME;
    }
    let start = 0;
    let end = -1;
    for (let i = from; i < to; i += 4) {
      if (words[i + 3] < least - BESIDE_NAME || words[i] < end || this.#isNoName(words[i], words[i + 1])) continue;
      const followsName = end >= 0 && this.#joins(end, words[i]);
      if (words[i + 3] < least) {
        const leadsName = i + 4 < to && words[i + 7] >= least && this.#joins(words[i + 1], words[i + 4]);
        if (isLower(text.at(words[i])) || !(followsName || leadsName)) continue;
      }
      if (!followsName) {
        if (end >= 0) add(start, end);
        start = Math.max(end, this.#wordStart(words[i]));
      }
      end = this.#wordEnd(words[i + 1]);
    }
    if (end >= 0) add(start, end);
  }

  /** Whether a time such as `10:02:03` is among the row's first bytes. */
  #hasTimeStamp(): boolean {
    const text = this.#text;
    for (let at = text.start + 1, last = Math.min(text.end, at + 64); at < last; at++) {
      if (text.bytes[at] === COLON && text.at(at + 3) === COLON && isDigit(text.at(at - 1)) && isDigit(text.at(at + 4)))
        return true;
    }
    return false;
  }

  /** As `pat` is in `pat-db1` and `root@pat`. */
  #isInCode(start: number, end: number): boolean {
    const text = this.#text;
    return text.holds(CODE_SIGNS, text.skipBack(CODE_BYTES, start, 24), text.skip(CODE_BYTES, end, 24));
  }

  /** A title, or what follows the apostrophe of `Pat's` or `Pat'll`. */
  #isNoName(start: number, end: number): boolean {
    const text = this.#text;
    const apostrophe = this.#apostropheBefore(start);
    if (apostrophe < start && end - start <= 2 && NAME_BYTES[text.at(apostrophe - 1)] === 1) return true;
    return (WORDS.get(text, start, end) ?? 'particle') !== 'particle';
  }

  /** Where the apostrophe before `at` starts; `at` if there is none. */
  #apostropheBefore(at: number): number {
    const text = this.#text;
    return text.at(at - 1) === APOSTROPHE ? at - 1 : text.has('\xe2\x80\x99', at - 3) ? at - 3 : at;
  }

  /** Takes in the `O'` of `O'Brien`. */
  #wordStart(start: number): number {
    const letter = this.#apostropheBefore(start) - 1;
    return letter < start - 1 && isUpper(this.#text.at(letter)) && this.#text.startsWord(letter) ? letter : start;
  }

  /** Takes in the `Brien` of `O'Brien`. */
  #wordEnd(end: number): number {
    const text = this.#text;
    const next = text.at(end) === APOSTROPHE ? end + 1 : text.has('\xe2\x80\x99', end) ? end + 3 : end;
    const last = next > end && text.startsWord(end - 1) ? text.skip(NAME_BYTES, next, 40) : next;
    return last - next > 2 ? last : end;
  }

  /** Whether only a space, a hyphen, initials or words such as "van der" lie between two words of names. */
  #joins(end: number, next: number): boolean {
    const text = this.#text;
    if (next - end > 12) return false;
    for (let at = end; at < next; ) {
      const isAfterInitial = text.at(at) === POINT && text.startsWord(at - 1);
      if (this.#apostropheBefore(next) === at || (isAfterInitial && at + 1 === next)) return true;
      const gap = isAfterInitial ? at + 1 : at;
      const word = text.has('\xc2\xa0', gap) ? gap + 2 : gap + 1;
      if (word === gap + 1 && text.at(gap) !== SPACE && text.at(gap) !== HYPHEN) return false;
      if (word === next) return true;
      at = text.skip(LETTERS, word, 6);
      if (!(at === word + 1 && isUpper(text.at(word))) && WORDS.get(text, word, at) !== 'particle') return false;
    }
    return false;
  }
}
