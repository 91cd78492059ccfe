import { wordList } from '../batch/word-list';
import { TermTable } from '../terms/term-table';
import { NEGATING, SCORED } from './vader-layout';

/** The id of every word that no table or rule knows. */
export const OTHER = 0;

const RULE_WORDS = 'no or nor kind of but least at very never so this without doubt'.split(' ');

/** VADER's tables, by word id. */
export interface VaderLexicon {
  /** Lower-case words. */
  words: TermTable;
  /** 1 at the `sketchOf` each word; most other words are told apart by it, at less cost than a search. */
  sketches: Uint8Array;
  /** `NEGATING` and `SCORED`, where they hold. */
  bits: Uint8Array;
  /** NaN for a word that is not in the lexicon. */
  valences: Float64Array;
  /** What a word adds to the strength of one after it; 0 for most. */
  boosts: Float64Array;
  /** 1 for the words that idioms and boosting phrases are made of. */
  inPhrase: Uint8Array;
  /** By `phraseKey`. */
  idioms: Map<number, number>;
  phraseBoosts: Map<number, number>;
  /** The ids of the words that rules name. */
  id: Record<string, number>;
  /** The words that stand for an emoji, by its code point. */
  emoji: Map<number, Buffer>;
}

export const phraseKey = (first: number, second: number, third = OTHER): number =>
  (first * 65536 + second) * 65536 + third;

const SKETCH_BITS = 17;

/** A hash of a word's length and four of its bytes, whatever their ASCII case. It needs no loop. */
export function sketchOf(bytes: Uint8Array, start: number, end: number): number {
  const quarter = (end - start + 1) >> 2;
  const four = bytes[start] | (bytes[start + quarter] << 8) | (bytes[end - 1 - quarter] << 16) | (bytes[end - 1] << 24);
  return Math.imul((four | 0x20202020) + Math.imul(end - start, 0x3d4d51cb), 0x9e3779b1) >>> (32 - SKETCH_BITS);
}

let loaded: VaderLexicon | undefined;

export function vaderLexicon(): VaderLexicon {
  loaded ??= load();
  return loaded;
}

function load(): VaderLexicon {
  const table = (name: string) => wordList(`vader/${name}.tsv`).map((line) => line.split('\t'));
  const [lexicon, boosters, specialCases] = ['lexicon', 'boosters', 'idioms'].map(table);
  const negations = wordList('vader/negations.txt');
  const phraseWords = [...boosters, ...specialCases].flatMap(([phrase]) => phrase.split(' '));
  const words = TermTable.of(['', ...lexicon.map(([word]) => word), ...phraseWords, ...negations, ...RULE_WORDS]);

  const sketches = new Uint8Array(2 ** SKETCH_BITS);
  for (let id = 1; id < words.size; id++) sketches[sketchOf(words.bytes, words.offsets[id], words.offsets[id + 1])] = 1;

  const valences = new Float64Array(words.size).fill(Number.NaN);
  for (const [line, [, valence]] of lexicon.entries()) valences[line + 1] = Number(valence);
  const boosts = new Float64Array(words.size);
  for (const [word, boost] of boosters) if (!word.includes(' ')) boosts[words.addText(word)] = Number(boost);
  const bits = Uint8Array.from(valences, (valence, id) => (Number.isNaN(valence) || boosts[id] !== 0 ? 0 : SCORED));
  for (const word of negations) bits[words.addText(word)] |= NEGATING;

  const inPhrase = new Uint8Array(words.size);
  const phrases = (entries: string[][]) => {
    const values = new Map<number, number>();
    for (const [phrase, value] of entries) {
      const ids = phrase.split(' ').map((word) => words.addText(word));
      if (ids.length === 1) continue;
      for (const id of ids) inPhrase[id] = 1;
      values.set(phraseKey(ids[0], ids[1], ids[2]), Number(value));
    }
    return values;
  };
  return {
    words,
    sketches,
    bits,
    valences,
    boosts,
    inPhrase,
    idioms: phrases(specialCases),
    phraseBoosts: phrases(boosters),
    id: Object.fromEntries(RULE_WORDS.map((word) => [word, words.addText(word)])),
    emoji: new Map(table('emoji').map(([emoji, text]) => [emoji.codePointAt(0) as number, Buffer.from(` ${text}`)])),
  };
}
