import { reserve, type Texts } from '../batch/batch';
import { RowWindows } from '../batch/row-windows';
import { weighContrast } from './vader-contrast';
import { ID_SHIFT, NEGATING, SCORED, SHOUTED } from './vader-layout';
import { OTHER, phraseKey, vaderLexicon } from './vader-lexicon';
import { kernelTable } from './vader-table';
import { VaderWords } from './vader-words';

const SHOUTING = 0.733;
const NEGATION = -0.74;
/** How much of a booster's effect is left one, two and three words later. */
const FADING = [1, 0.95, 0.9];

/** Python's `round`, which goes by the exact binary value and takes true ties to even. */
export function roundAsPython(value: number, digits: 3 | 4): number {
  const scale = digits === 3 ? 1000 : 10_000;
  const scaled = value * scale;
  const below = Math.floor(scaled);
  if (Math.abs(scaled - below - 0.5) > 1e-9) return Math.floor(scaled + 0.5) / scale;
  const isTie = Number.isInteger(value * 2 ** (digits + 1));
  return isTie ? (below + (below & 1)) / scale : Number(value.toFixed(digits)) + 0;
}

export type Sentiments = Record<'pos' | 'neg' | 'neu' | 'compound', Float64Array>;

/** The scores of vaderSentiment 3.3.2. Its quirks, and the order of its arithmetic, are kept. */
export class Vader {
  readonly #lexicon = vaderLexicon();
  readonly #windows = new RowWindows('vader', 'split', kernelTable(this.#lexicon));
  readonly #anyText = new VaderWords(this.#lexicon);
  /** The text at hand: its `#count` words lie in `#words` from `#first`. */
  #words: Int32Array = new Int32Array(0);
  #first = 0;
  #count = 0;
  #marks = 0;
  /** The scores of its words that are not zero. */
  #scores = new Float64Array(64);

  score(texts: Texts): Sentiments {
    const [pos, neg, neu, compound] = Array.from({ length: 4 }, () => new Float64Array(texts.count));
    const sentiments = { pos, neg, neu, compound };
    this.#windows.each(texts, ({ first, last, output }) => {
      for (let row = first, at = 0; row < last; row++, at += 2 + output[at]) {
        if (output[at] >= 0) this.#take(output, at);
        else this.#take(this.#anyText.read(texts.bytes, texts.starts[row], texts.ends[row]), 0);
        if (this.#count > 0) this.#total(this.#scoreWords(), sentiments, row);
      }
    });
    return sentiments;
  }

  #take(split: Int32Array, at: number): void {
    this.#words = split;
    this.#count = split[at];
    this.#marks = split[at + 1];
    this.#first = at + 2;
  }

  /** Fills `#scores`, and returns how many there are. */
  #scoreWords(): number {
    const words = this.#words;
    const { but, kind, of } = this.#lexicon.id;
    let scored = 0;
    let beforeBut = -1;
    for (let at = 0, first = this.#first, count = this.#count; at < count; at++) {
      const word = words[first + at];
      if (word >> ID_SHIFT === but && beforeBut < 0) beforeBut = scored;
      if ((word & SCORED) === 0 || (word >> ID_SHIFT === kind && this.#idAt(at + 1) === of)) continue;
      const score = this.#valence(at);
      if (scored === this.#scores.length) this.#scores = reserve(this.#scores, scored + 1);
      if (score !== 0) this.#scores[scored++] = score;
    }
    if (beforeBut >= 0) weighContrast(this.#scores, scored, beforeBut);
    return scored;
  }

  #idAt(at: number): number {
    return at >= 0 && at < this.#count ? this.#words[this.#first + at] >> ID_SHIFT : OTHER;
  }

  #has(at: number, bit: number): boolean {
    return (this.#words[this.#first + at] & bit) !== 0;
  }

  /** The score of a word of the lexicon, given the words around it. */
  #valence(at: number): number {
    const { valences, boosts, id } = this.#lexicon;
    const own = this.#idAt(at);
    const one = this.#idAt(at - 1);
    const two = this.#idAt(at - 2);
    const three = this.#idAt(at - 3);
    const capitalsStandOut = this.#marks >> 16 !== 0;
    let valence = valences[own];
    if (one === id.no || two === id.no || (three === id.no && (one === id.or || one === id.nor))) valence *= NEGATION;
    else if (own === id.no && !Number.isNaN(valences[this.#idAt(at + 1)])) valence = 0;
    if (this.#has(at, SHOUTED) && capitalsStandOut) valence += valence > 0 ? SHOUTING : -SHOUTING;

    for (let back = 1; back <= 3 && back <= at; back++) {
      const earlier = this.#idAt(at - back);
      if (!Number.isNaN(valences[earlier])) continue;
      if (boosts[earlier] !== 0) {
        let boost = valence < 0 ? -boosts[earlier] : boosts[earlier];
        if (this.#has(at - back, SHOUTED) && capitalsStandOut) boost += valence > 0 ? SHOUTING : -SHOUTING;
        valence += boost * FADING[back - 1];
      }
      const afterSo = one === id.so || one === id.this;
      const neverSo = earlier === id.never && (back === 2 ? afterSo : two === id.so || two === id.this);
      const withoutDoubt = earlier === id.without && (one === id.doubt || two === id.doubt);
      if ((back > 1 && neverSo) || (back === 3 && afterSo)) valence *= 1.25;
      else if (this.#has(at - back, NEGATING) && !(back > 1 && withoutDoubt)) valence *= NEGATION;
      if (back === 3) valence = this.#withPhrases(valence, at);
    }
    return one === id.least && two !== id.at && two !== id.very ? valence * NEGATION : valence;
  }

  #withPhrases(valence: number, at: number): number {
    const { idioms, phraseBoosts } = this.#lexicon;
    const idiom =
      this.#phrase(idioms, at, 3) ??
      this.#phrase(idioms, at, 2) ??
      this.#phrase(idioms, at - 1, 2) ??
      this.#phrase(idioms, at - 2, 3) ??
      this.#phrase(idioms, at - 2, 2) ??
      this.#phrase(idioms, at - 3, 3) ??
      this.#phrase(idioms, at - 3, 2);
    const boosted = (idiom ?? valence) + (this.#phrase(phraseBoosts, at - 3, 2) ?? 0);
    return boosted + (this.#phrase(phraseBoosts, at - 2, 2) ?? 0);
  }

  #phrase(values: Map<number, number>, at: number, length: 2 | 3): number | undefined {
    const { inPhrase } = this.#lexicon;
    const first = this.#idAt(at);
    if (!inPhrase[first] || !inPhrase[this.#idAt(at + 1)]) return undefined;
    if (length === 3 && !inPhrase[this.#idAt(at + 2)]) return undefined;
    return values.get(phraseKey(first, this.#idAt(at + 1), length === 3 ? this.#idAt(at + 2) : OTHER));
  }

  #total(scored: number, { pos, neg, neu, compound }: Sentiments, row: number): void {
    const count = this.#count;
    const questions = (this.#marks >> 8) & 0xff;
    const emphasis = (this.#marks & 0xff) * 0.292 + (questions > 3 ? 0.96 : questions > 1 ? questions * 0.18 : 0);
    let sum = 0;
    let positive = 0;
    let negative = 0;
    for (let at = 0; at < scored; at++) {
      const score = this.#scores[at];
      sum += score;
      if (score > 0) positive += score + 1;
      else negative += 1 - score;
    }
    sum += Math.sign(sum) * emphasis;
    if (positive > negative) positive += emphasis;
    else if (positive < negative) negative += emphasis;
    const total = positive + negative + (count - scored);
    pos[row] = roundAsPython(positive / total, 3);
    neg[row] = roundAsPython(negative / total, 3);
    neu[row] = roundAsPython((count - scored) / total, 3);
    compound[row] = roundAsPython(sum / Math.sqrt(sum * sum + 15), 4);
  }
}
