import { readFileSync } from 'node:fs';
import { packageFile } from '../../package-root';
import { reserve } from '../batch/batch';
import { asBuffer } from '../batch/code-points';
import { wordList } from '../batch/word-list';
import { TermTable } from '../terms/term-table';

/** A trie of Liang's hyphenation patterns. `levels` has a digit for each gap of the pattern that ends here. */
interface Patterns {
  next: Map<string, Patterns>;
  levels?: number[];
}

/** Words that the dictionary lacks are remembered too, up to this many in all and this long. */
const [MOST_WORDS, LONGEST_REMEMBERED] = [500_000, 40];

function loadPatterns(): Patterns {
  const root: Patterns = { next: new Map() };
  for (const pattern of wordList('syllables/hyphenation.txt')) {
    let node = root;
    const levels = [0];
    for (const char of pattern) {
      if (char >= '0' && char <= '9') {
        levels[levels.length - 1] = Number(char);
        continue;
      }
      const child = node.next.get(char) ?? { next: new Map() };
      node.next.set(char, child);
      node = child;
      levels.push(0);
    }
    node.levels = levels;
  }
  return root;
}

/** English syllables as textstat counts them: by the CMU dictionary, else by where Pyphen would hyphenate. */
export class Syllables {
  readonly #words = new TermTable();
  #counts = new Uint8Array(0);
  readonly #patterns = loadPatterns();

  constructor() {
    // The first line holds the words of no syllable, the next those of one, and so on.
    const file = readFileSync(packageFile('data', 'syllables', 'cmudict.txt'));
    for (let at = 0, start = 0, syllables = 0; at < file.length; at++) {
      if (file[at] > 0x20) continue;
      if (at > start) this.#remember(file, start, at, syllables);
      if (file[at] === 0x0a) syllables++;
      start = at + 1;
    }
  }

  /** `word` is in lower case. */
  of(word: Uint8Array, length: number): number {
    const id = this.#words.find(word, 0, length);
    if (id >= 0) return this.#counts[id];
    const syllables = this.#hyphens(asBuffer(word).toString('utf8', 0, length)) + 1;
    if (this.#words.size < MOST_WORDS && length <= LONGEST_REMEMBERED) this.#remember(word, 0, length, syllables);
    return syllables;
  }

  #remember(bytes: Uint8Array, start: number, end: number, syllables: number): void {
    const id = this.#words.add(bytes, start, end);
    this.#counts = reserve(this.#counts, id + 1);
    this.#counts[id] = syllables;
  }

  #hyphens(word: string): number {
    const chars = [...`.${word}.`];
    const gaps = new Uint8Array(chars.length + 1);
    for (let start = 0; start < chars.length - 1; start++) {
      let node = this.#patterns.next.get(chars[start]);
      for (let at = start + 1; node; node = node.next.get(chars[at++])) {
        node.levels?.forEach((level, gap) => {
          gaps[start + gap] = Math.max(gaps[start + gap], level);
        });
      }
    }
    // An odd level allows a hyphen, with two letters or more on each side.
    return gaps.subarray(3, chars.length - 2).reduce((hyphens, level) => hyphens + (level & 1), 0);
  }
}
