import type { Cutter } from '../scan/text/cut-blocks';

/** Characters are ASCII codes. */
export interface Dialect {
  separator: number;
  /** -1 if cells are never quoted. */
  quote: number;
  /** Within quotes, `\"` is a quote and `\\` a backslash, as Spark writes them. With no quotes, escapes are Hive's. */
  backslash: boolean;
  /** Spaces after a separator are not part of the cell. */
  padded: boolean;
}

const [LF, CR, SPACE, QUOTE, BACKSLASH] = [10, 13, 32, 34, 92];

const HIVE_ESCAPES: Record<string, string> = { '\\': '\\', t: '\t', n: '\n', r: '\r' };

/** Splits records into cells, in a block that ends with a line feed. Its fields describe the last record read. */
export class RecordReader {
  count = 0;
  /** Of each cell's text, within its quotes. */
  readonly starts: number[] = [];
  readonly ends: number[] = [];
  readonly quoted: boolean[] = [];
  /** Line feeds inside cells. */
  lineBreaks = 0;
  /** Not as RFC 4180 would have it, so it must be written again for DuckDB. */
  irregular = false;
  /** Text follows a closing quote. The cell is taken as it stands, quotes and all. */
  stray = false;
  unclosed = false;

  constructor(
    readonly bytes: Buffer,
    private readonly dialect: Dialect,
  ) {}

  /** Reads the record at `from`, and gives the offset of the next. */
  read(from: number): number {
    const { bytes, starts, ends, quoted } = this;
    const { separator, quote, padded, backslash } = this.dialect;
    this.count = this.lineBreaks = 0;
    this.irregular = padded;
    this.stray = this.unclosed = false;
    for (let at = from; ; at++) {
      if (padded) while (bytes[at] === SPACE) at++;
      const start = at;
      const cell = this.count++;
      const closing = bytes[at] === quote ? this.#closingQuote(at + 1) : -1;
      if (this.unclosed) return bytes.length;
      if (closing >= 0) at = closing + 1;
      const rest = at;
      let byte = bytes[at];
      for (; byte !== separator && byte !== LF; byte = bytes[++at]) {
        if (byte <= QUOTE && (byte === QUOTE || (byte === CR && bytes[at + 1] !== LF))) this.irregular = true;
      }
      const end = byte === LF && at > rest && bytes[at - 1] === CR ? at - 1 : at;
      quoted[cell] = closing >= 0 && (end === rest || this.#onlySpaces(rest, end));
      starts[cell] = quoted[cell] ? start + 1 : start;
      ends[cell] = quoted[cell] ? closing : end;
      if (quote < 0 && backslash) this.#asHiveCell(cell);
      if (byte === LF) return at + 1;
    }
  }

  #closingQuote(from: number): number {
    const { bytes } = this;
    const { quote, backslash } = this.dialect;
    if (quote !== QUOTE) this.irregular = true;
    for (let at = from; at < bytes.length; at++) {
      const byte = bytes[at];
      if (byte === quote) {
        if (bytes[at + 1] !== quote) return at;
        at++;
      } else if (byte === LF) this.lineBreaks++;
      else if (backslash && byte === BACKSLASH && bytes[at + 1] !== LF) {
        this.irregular = true;
        at++;
      }
    }
    this.unclosed = true;
    return -1;
  }

  /** Null is `\N`, and any other cell is text even if it is empty, as if it were quoted. */
  #asHiveCell(cell: number): void {
    const start = this.starts[cell];
    const isNull = this.ends[cell] - start === 2 && this.bytes[start] === BACKSLASH && this.bytes[start + 1] === 78;
    if (isNull) this.ends[cell] = start;
    this.quoted[cell] = !isNull;
    this.irregular = true;
  }

  #onlySpaces(from: number, to: number): boolean {
    let at = from;
    while (at < to && this.bytes[at] === SPACE) at++;
    this.irregular = true;
    this.stray ||= at < to;
    return at === to;
  }

  text(cell: number): string {
    const text = this.bytes.toString('utf8', this.starts[cell], this.ends[cell]);
    if (!this.quoted[cell]) return text;
    if (this.dialect.quote < 0) return text.replace(/\\([\\tnr])/g, (_, letter) => HIVE_ESCAPES[letter]);
    const quote = String.fromCharCode(this.dialect.quote);
    return text.replace(/\\[\\"']|""|''/g, (pair) =>
      pair[0] === quote || (this.dialect.backslash && pair[0] === '\\' && (pair[1] === quote || pair[1] === '\\'))
        ? pair[1]
        : pair,
    );
  }

  /** Whether the cells from this one on hold nothing but blanks, and no quotes. */
  isBlankFrom(first: number): boolean {
    for (let cell = first; cell < this.count; cell++) {
      if (this.quoted[cell]) return false;
      for (let at = this.starts[cell]; at < this.ends[cell]; at++) {
        const byte = this.bytes[at];
        // Ctrl-Z once ended a file.
        if (byte !== SPACE && byte !== 9 && byte !== CR && byte !== 26) return false;
      }
    }
    return true;
  }
}

/** Follows quotes by `RecordReader`'s rules, across chunks, without looking at each byte. */
export class RecordCutter implements Cutter {
  #inQuotes = false;
  /** At the end of the last chunk: a quote would open a cell or be the second of a pair; a backslash was pending. */
  #mayOpen = true;
  #justClosed = false;
  #escaping = false;

  constructor(private readonly dialect: Dialect) {}

  /** Whether a quote at `at` is the first thing in its cell. */
  #startsCell(chunk: Buffer, from: number, at: number): boolean {
    let before = at - 1;
    if (this.dialect.padded) while (before >= from && chunk[before] === SPACE) before--;
    return before < from ? this.#mayOpen : chunk[before] === this.dialect.separator || chunk[before] === LF;
  }

  /** The offset of the closing quote, or -1. */
  #closing(chunk: Buffer, from: number): number {
    const { quote, backslash } = this.dialect;
    if (!backslash) return chunk.indexOf(quote, from);
    for (let at = from; at < chunk.length; at++) {
      if (!this.#escaping && chunk[at] === quote) return at;
      this.#escaping = !this.#escaping && chunk[at] === BACKSLASH;
    }
    return -1;
  }

  cut(chunk: Buffer, from: number, least: number): number {
    let pair = this.#justClosed ? from : -1;
    let lineEnd = -1;
    for (let at = from; ; ) {
      if (this.#inQuotes) {
        at = pair = this.#closing(chunk, at) + 1;
        if (!at) break;
        this.#inQuotes = false;
      }
      if (lineEnd < at) lineEnd = (chunk.indexOf(LF, Math.max(at, least)) + 1 || chunk.length + 1) - 1;
      const quote = this.dialect.quote < 0 ? -1 : chunk.indexOf(this.dialect.quote, at);
      if (quote < 0 || quote > lineEnd) {
        if (lineEnd === chunk.length) break;
        [this.#mayOpen, this.#justClosed] = [true, false];
        return lineEnd + 1;
      }
      this.#inQuotes = quote === pair || this.#startsCell(chunk, from, quote);
      at = quote + 1;
    }
    this.#justClosed = pair === chunk.length;
    this.#mayOpen = this.#startsCell(chunk, from, chunk.length);
    return -1;
  }

  ending(): (lineBreaks: number) => string {
    const [separator, quote] = [this.dialect.separator, this.dialect.quote].map((code) => String.fromCharCode(code));
    const opening = this.#inQuotes ? ' ' : separator + quote;
    return (lineBreaks) => `${opening}${'\n'.repeat(Math.max(0, lineBreaks))}${this.#inQuotes ? '' : quote}\n`;
  }
}
