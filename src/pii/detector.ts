import type { Texts } from '../text/batch/batch';
import { RowWindows } from '../text/batch/row-windows';
import type { LinearRegex } from '../text/regex/linear-regex';
import { AllowList } from './allow-list';
import { KINDS, type Kind } from './kinds';
import { Masks } from './masks';
import { narrowSearch } from './narrow-search';
import { ruleMatches } from './rule-matches';
import { Search } from './search';
import { Spans } from './spans';

export interface DetectorOptions {
  kinds: readonly Kind[];
  rules?: readonly { name: string; regex: LinearRegex }[];
  allow?: readonly string[];
}

let scanner: RowWindows | undefined;

/** Finds personal data in batches of text. */
export class Detector {
  /** The name of each kind of match: the built-in kinds, then the rules. */
  readonly names: readonly string[];
  readonly #rules: LinearRegex[];
  readonly #allowed: AllowList | undefined;
  readonly #masks: Masks;
  readonly #search: Search;
  readonly #found = new Spans();
  /** Holds the batch that `#found` describes, without keeping it alive. */
  #lastBatch = new WeakSet<Texts>();

  constructor({ kinds, rules = [], allow = [] }: DetectorOptions) {
    this.names = [...KINDS, ...rules.map((rule) => rule.name)];
    this.#rules = rules.map((rule) => rule.regex);
    this.#allowed = allow.length > 0 ? new AllowList(allow) : undefined;
    this.#masks = new Masks(this.names);
    this.#search = new Search(kinds, this.#masks, narrowSearch(new Search(kinds, this.#masks)));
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
    scanner ??= new RowWindows('clues', 'scan');
    scanner.each(texts, ({ first, last, output: clues }) => {
      const search = this.#search;
      search.use(bytes, clues, this.#found);
      for (let row = first; row < last; row++) {
        let start = starts[row];
        for (; rule < ruled.count && ruled.rows[rule] === row; start = ruled.ends[rule++]) {
          search.run(row, start, ruled.starts[rule], start > starts[row]);
          this.#found.add(row, ruled.kinds[rule], ruled.starts[rule], ruled.ends[rule]);
        }
        const cut = start > starts[row];
        if (cut || search.nextClue < ends[row]) search.run(row, start, ends[row], cut);
      }
    });
    if (this.#allowed) this.#dropAllowed(texts, this.#allowed);
    this.#lastBatch = new WeakSet([texts]);
    return this.#found;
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
