import { reserve, type Texts, textsOf } from '../batch/batch';
import { characterTable, isWordCharacter } from '../batch/character-table';
import { charSize, codePointAt, isWhiteSpace } from '../batch/code-points';
import { lowercaser } from '../tokens/lowercase';
import { TermTable } from './term-table';

const [SIGN, WORD, SPACE] = [0, 1, 2];
const roleOf = characterTable((char) =>
  isWordCharacter(char) ? WORD : isWhiteSpace(char.codePointAt(0) as number) ? SPACE : SIGN,
);

/** A trie of phrases, by unit. */
interface Node {
  next?: Map<number, Node>;
  /** The dictionaries in which a phrase ends here. */
  dictionaries?: number[];
}

/**
 * Counts the phrases of several dictionaries in one pass: whole words, in any case, leftmost then longest, with no
 * overlaps within a dictionary. Text is read as units: a word, a run of whitespace, or any other character.
 */
export class PhraseCounter {
  readonly #lowercase = lowercaser();
  /** Unit 0 is whitespace. */
  readonly #units = TermTable.of([' ']);
  readonly #roots: (Node | undefined)[] = [];
  readonly #size: number;
  /** A row's units: each one's id, or -1 if no phrase has it, and its role. */
  #ids = new Int32Array(256);
  #roles = new Uint8Array(256);

  constructor(dictionaries: readonly (readonly string[])[]) {
    this.#size = dictionaries.length;
    for (const [dictionary, phrases] of dictionaries.entries()) {
      const { count, bytes, starts, ends } = this.#lowercase(textsOf(phrases.map((phrase) => phrase.trim())));
      for (let row = 0; row < count; row++) this.#insert(this.#read(bytes, starts[row], ends[row], true), dictionary);
    }
  }

  /** For each dictionary, a count for each row. */
  count(texts: Texts): Int32Array[] {
    const { count, bytes, starts, ends } = this.#lowercase(texts);
    const counts = Array.from({ length: this.#size }, () => new Int32Array(count));
    // Each dictionary's last match, in units.
    const [matchStarts, matchEnds] = [new Int32Array(this.#size), new Int32Array(this.#size)];
    for (let row = 0; row < count; row++) {
      const length = this.#read(bytes, starts[row], ends[row], false);
      const [ids, roles] = [this.#ids, this.#roles];
      matchStarts.fill(-1);
      matchEnds.fill(0);
      for (let start = 0; start < length; start++) {
        if (ids[start] <= 0 || (start > 0 && roles[start - 1] === WORD)) continue;
        let node = this.#roots[ids[start]];
        for (let end = start + 1; node; node = end < length ? node.next?.get(ids[end++]) : undefined) {
          if (!node.dictionaries || (end < length && roles[end] === WORD)) continue;
          for (const dictionary of node.dictionaries) {
            if (start >= matchEnds[dictionary]) {
              counts[dictionary][row]++;
              matchStarts[dictionary] = start;
            }
            if (matchStarts[dictionary] === start) matchEnds[dictionary] = end;
          }
        }
      }
    }
    return counts;
  }

  #insert(length: number, dictionary: number): void {
    if (length === 0) return;
    let node = this.#roots[this.#ids[0]] ?? {};
    this.#roots[this.#ids[0]] = node;
    for (const id of this.#ids.subarray(1, length)) {
      node.next ??= new Map();
      const child = node.next.get(id) ?? {};
      node.next.set(id, child);
      node = child;
    }
    node.dictionaries ??= [];
    if (node.dictionaries.at(-1) !== dictionary) node.dictionaries.push(dictionary);
  }

  /** Splits a text into units, and returns how many. */
  #read(bytes: Uint8Array, start: number, end: number, learn: boolean): number {
    this.#ids = reserve(this.#ids, end - start);
    this.#roles = reserve(this.#roles, end - start);
    let length = 0;
    for (let at = start; at < end; length++) {
      const from = at;
      const role = roleOf(codePointAt(bytes, at));
      do at += charSize(bytes[at]);
      while (role !== SIGN && at < end && roleOf(codePointAt(bytes, at)) === role);
      this.#roles[length] = role;
      if (role === SPACE) this.#ids[length] = 0;
      else this.#ids[length] = learn ? this.#units.add(bytes, from, at) : this.#units.find(bytes, from, at);
    }
    return length;
  }
}
