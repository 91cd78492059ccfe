import type { Texts } from '../text/batch/batch';
import type { RowWindows } from '../text/batch/row-windows';
import type { LinearRegex } from '../text/regex/linear-regex';
import { AllowList } from './allow-list';
import { JsonKeeper } from './keep-json';
import { DEFAULT_PERSON_THRESHOLD, KINDS, type Kind } from './kinds';
import { layeredSearch, scannerFor } from './layered-search';
import { Masks } from './masks';
import { NameFinder } from './names/name-finder';
import { ruleMatches } from './rule-matches';
import type { Search } from './search';
import { Spans } from './spans';
import { PlainText } from './spelling/plain-text';

export interface DetectorOptions {
  kinds: readonly Kind[];
  rules?: readonly { name: string; regex: LinearRegex }[];
  allow?: readonly string[];
  personThreshold?: number;
}

/** Finds personal data in batches of text. */
export class Detector {
  /** The name of each kind of match: the built-in kinds, then the rules. */
  readonly names: readonly string[];
  readonly #rules: LinearRegex[];
  readonly #allowed: AllowList | undefined;
  readonly #masks: Masks;
  readonly #search: Search;
  readonly #scanner: RowWindows;
  readonly #nameFinder: NameFinder | undefined;
  readonly #json = new JsonKeeper();
  readonly #plain = new PlainText();
  readonly #found = new Spans();
  #result = this.#found;
  /** Holds the batch that `#result` describes, without keeping it alive. */
  #lastBatch = new WeakSet<Texts>();

  constructor({ kinds, rules = [], allow = [], personThreshold = DEFAULT_PERSON_THRESHOLD }: DetectorOptions) {
    this.names = [...KINDS, ...rules.map((rule) => rule.name)];
    this.#rules = rules.map((rule) => rule.regex);
    this.#allowed = allow.length > 0 ? new AllowList(allow) : undefined;
    this.#masks = new Masks(this.names);
    this.#search = layeredSearch(kinds, this.#masks);
    this.#scanner = scannerFor(kinds);
    this.#nameFinder = kinds.includes('person') ? new NameFinder(personThreshold) : undefined;
  }

  /**
   * The matches in a batch, in order and apart; and the masks that it already holds, whose kinds are negative.
   * The result is good until a call with another batch. The same batch is not searched twice in a row.
   */
  find(texts: Texts): Spans {
    if (this.#lastBatch.has(texts)) return this.#result;
    this.#found.count = 0;
    const ruled = ruleMatches(this.#rules, texts, this.#masks);
    const { bytes, starts, ends } = texts;
    let rule = 0;
    const search = this.#search;
    const escapedRows: number[] = [];
    const run = (row: number, start: number, end: number) => {
      search.run(row, start, end, start > starts[row]);
      if (this.#nameFinder && search.mayBeEscaped && escapedRows.at(-1) !== row) escapedRows.push(row);
    };
    this.#scanner.each(texts, ({ first, last, output: clues }) => {
      search.use(bytes, clues, this.#found);
      for (let row = first; row < last; row++) {
        let start = starts[row];
        for (; rule < ruled.count && ruled.rows[rule] === row; start = ruled.ends[rule++]) {
          run(row, start, ruled.starts[rule]);
          this.#found.add(row, ruled.kinds[rule], ruled.starts[rule], ruled.ends[rule]);
        }
        if (start > starts[row] || search.nextClue < ends[row]) run(row, start, ends[row]);
      }
    });
    const found = this.#nameFinder?.find(texts, escapedRows, this.#found) ?? this.#found;
    if (this.#allowed) this.#dropAllowed(texts, found, this.#allowed);
    this.#result = this.#json.fit(texts, found);
    this.#lastBatch = new WeakSet([texts]);
    return this.#result;
  }

  #dropAllowed(texts: Texts, found: Spans, allowed: AllowList): void {
    const { count, rows, kinds, starts, ends } = found;
    found.count = 0;
    for (let i = 0; i < count; i++) {
      const row = { bytes: texts.bytes, start: texts.starts[rows[i]], end: texts.ends[rows[i]] };
      if (allowed.covers(row, starts[i], ends[i])) continue;
      const plain = this.#plain.read(texts.bytes, starts[i], ends[i]);
      if (plain.bytes === texts.bytes || !allowed.covers(plain, plain.start, plain.end))
        found.add(rows[i], kinds[i], starts[i], ends[i]);
    }
  }
}
