import { readFileSync } from 'node:fs';
import { packageFile } from '../../package-root';
import { oneText, reserve, type Texts } from '../../text/batch/batch';
import { RowWindows } from '../../text/batch/row-windows';
import { KINDS } from '../kinds';
import { Spans } from '../spans';
import { PlainText } from '../spelling/plain-text';
import { WholeNames } from './whole-names';

const PERSON = KINDS.indexOf('person');

let tagger: RowWindows | undefined;

/** Finds people's names. The tagger reads a word's neighbours, so it is given whole rows, other matches included. */
export class NameFinder {
  readonly #names: WholeNames;
  readonly #plain = new PlainText();
  readonly #inPlainRows = new Spans();
  readonly #all = new Spans();
  readonly #merged = new Spans();
  #ends = new Int32Array(0);

  constructor(threshold: number) {
    this.#names = new WholeNames(threshold);
  }

  /** `others` and, between them, the names. `escapedRows` ascend. The result is good until the next call. */
  find(texts: Texts, escapedRows: readonly number[], others: Spans): Spans {
    const { count, bytes, starts, ends } = texts;
    const [plain, inPlainRows, all] = [this.#plain, this.#inPlainRows, this.#all];
    inPlainRows.count = all.count = 0;
    this.#ends = reserve(this.#ends, count);
    this.#ends.set(ends.subarray(0, count));
    for (const row of escapedRows) this.#ends[row] = starts[row];
    this.#tag({ kind: 'text', count, valid: null, bytes, starts, ends: this.#ends }, inPlainRows);

    let copied = 0;
    for (const row of escapedRows) {
      const from = copied;
      while (copied < inPlainRows.count && inPlainRows.rows[copied] < row) copied++;
      all.copy(inPlainRows, from, copied);
      const first = all.count;
      plain.read(bytes, starts[row], ends[row]);
      this.#tag(oneText(plain.bytes, plain.start, plain.end), all);
      for (let i = first; i < all.count; i++) {
        all.rows[i] = row;
        all.starts[i] = plain.startOf(all.starts[i]);
        all.ends[i] = plain.endOf(all.ends[i]);
      }
    }
    all.copy(inPlainRows, copied, inPlainRows.count);
    return this.#merge(bytes, all, others);
  }

  #tag(texts: Texts, found: Spans): void {
    tagger ??= new RowWindows('names', 'tag', readFileSync(packageFile('data', 'names', 'tagger.bin')));
    tagger.each(texts, ({ first, output: words }) => {
      for (let from = 0, to = 0, row = first; from < words.length; from = to) {
        while (texts.ends[row] <= words[from]) row++;
        while (to < words.length && words[to] < texts.ends[row]) to += 4;
        this.#names.read(texts, row, words, from, to, (start, end) => found.add(row, PERSON, start, end));
      }
    });
  }

  /** Other matches win: a name keeps only the words that lie outside them. */
  #merge(bytes: Uint8Array, names: Spans, others: Spans): Spans {
    const merged = this.#merged;
    const isSign = (at: number) => bytes[at] < 0x41;
    const keep = (row: number, from: number, to: number, isWhole: boolean) => {
      let [start, end] = [from, to];
      while (!isWhole && start < end && bytes[start] === 0x20) start++;
      while (!isWhole && start < end && isSign(end - 1)) end--;
      if (start < end) merged.add(row, PERSON, start, end);
    };
    merged.count = 0;
    let other = 0;
    for (let name = 0; name < names.count; name++) {
      const [row, first, end] = [names.rows[name], names.starts[name], names.ends[name]];
      let start = Math.max(first, other > 0 ? others.ends[other - 1] : 0);
      for (; other < others.count && others.starts[other] < end; other++) {
        keep(row, start, others.starts[other], false);
        merged.copy(others, other, other + 1);
        start = Math.max(start, others.ends[other]);
      }
      keep(row, start, end, start === first);
    }
    merged.copy(others, other, others.count);
    return merged;
  }
}
