import type { Texts } from '../text/batch';
import type { LinearRegex } from '../text/linear-regex';
import { RowWindows } from '../text/row-windows';
import { AllowList } from './allow-list';
import { WIDE_FORM } from './clues';
import { KINDS, type Kind } from './kinds';
import { Masks } from './masks';
import { Narrowed } from './narrow';
import { ruleMatches } from './rule-matches';
import { Search } from './search';
import { Spans } from './spans';

export interface DetectorOptions {
  kinds: readonly Kind[];
  rules?: readonly { name: string; regex: LinearRegex }[];
  allow?: readonly string[];
}

/** One scanner for batches, and one for narrowed rows, which are scanned in the middle of a batch. */
let batchScanner: RowWindows | undefined;
let rowScanner: RowWindows | undefined;

/** Finds personal data in batches of text. */
export class Detector {
  /** The name of each kind of match: the built-in kinds, then the rules. */
  readonly names: readonly string[];
  readonly #rules: LinearRegex[];
  readonly #allowed: AllowList | undefined;
  readonly #masks: Masks;
  readonly #search: Search;
  readonly #narrowSearch: Search;
  readonly #narrowed = new Narrowed();
  readonly #found = new Spans();
  /** Holds the batch that `#found` describes, without keeping it alive. */
  #lastBatch = new WeakSet<Texts>();

  constructor({ kinds, rules = [], allow = [] }: DetectorOptions) {
    this.names = [...KINDS, ...rules.map((rule) => rule.name)];
    this.#rules = rules.map((rule) => rule.regex);
    this.#allowed = allow.length > 0 ? new AllowList(allow) : undefined;
    this.#masks = new Masks(this.names);
    this.#search = new Search(kinds, this.#masks);
    this.#narrowSearch = new Search(kinds, this.#masks);
  }

  /**
   * The matches in a batch, in order and apart; and the masks that it already holds, whose kinds are negative.
   * The result is good until a call with another batch. The same batch is not searched twice in a row.
   */
  find(texts: Texts): Spans {
    if (this.#lastBatch.has(texts)) return this.#found;
    this.#found.count = 0;
    const ruled = ruleMatches(this.#rules, texts, this.#masks);
    const { bytes, starts, ends } = texts;
    let rule = 0;
    batchScanner ??= new RowWindows('clues', 'scan');
    batchScanner.each(texts, ({ first, last, output: clues }) => {
      this.#search.use(bytes, clues, this.#found);
      let next = 0;
      /** Searches `[start .. end)`, and moves on past its clues. */
      const searchPart = (row: number, start: number, end: number) => {
        while (next < clues.length && clues[next] < start) next += 2;
        const from = next;
        let present = 0;
        for (; next < clues.length && clues[next] < end; next += 2) present |= clues[next + 1];
        if (present & WIDE_FORM) this.#searchNarrowed(row, bytes, start, end);
        else this.#search.run(row, start, end, from, next, start > starts[row]);
      };
      for (let row = first; row < last; row++) {
        const hasClue = next < clues.length && clues[next] < ends[row];
        if (!hasClue && (rule === ruled.count || ruled.rows[rule] > row)) continue;
        let start = starts[row];
        for (; rule < ruled.count && ruled.rows[rule] === row; start = ruled.ends[rule++]) {
          searchPart(row, start, ruled.starts[rule]);
          this.#found.add(row, ruled.kinds[rule], ruled.starts[rule], ruled.ends[rule]);
        }
        searchPart(row, start, ends[row]);
      }
    });
    if (this.#allowed) this.#dropAllowed(texts, this.#allowed);
    this.#lastBatch = new WeakSet([texts]);
    return this.#found;
  }

  #searchNarrowed(row: number, bytes: Uint8Array, start: number, end: number): void {
    const found = this.#found;
    const first = found.count;
    this.#narrowed.read(bytes, start, end);
    const { texts, origins } = this.#narrowed;
    rowScanner ??= new RowWindows('clues', 'scan');
    rowScanner.each(texts, ({ output: clues }) => {
      this.#narrowSearch.use(texts.bytes, clues, found);
      this.#narrowSearch.run(row, 0, texts.ends[0], 0, clues.length, false);
    });
    for (let i = first; i < found.count; i++) {
      found.starts[i] = origins[found.starts[i]];
      found.ends[i] = origins[found.ends[i]];
    }
  }

  #dropAllowed(texts: Texts, allowed: AllowList): void {
    const found = this.#found;
    const { count, rows, kinds, starts, ends } = found;
    found.count = 0;
    for (let i = 0; i < count; i++) {
      const row = { bytes: texts.bytes, start: texts.starts[rows[i]], end: texts.ends[rows[i]] };
      if (!allowed.covers(row, starts[i], ends[i])) found.add(rows[i], kinds[i], starts[i], ends[i]);
    }
  }
}
