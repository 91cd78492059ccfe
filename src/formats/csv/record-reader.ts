/** Characters are ASCII codes. */
export interface Dialect {
  separator: number;
  /** -1 if cells are never quoted. */
  quote: number;
  /** Within quotes, `\"` is a quote and `\\` a backslash, as Spark writes them. With no quotes, escapes are Hive's. */
  backslash: boolean;
  /** Spaces after a separator are not part of the cell. */
  padded: boolean;
  /** A line that starts with this is no record. */
  comment?: string;
}

const [LF, CR, SPACE, QUOTE, BACKSLASH] = [10, 13, 32, 34, 92];

const HIVE_ESCAPES: Record<string, string> = { '\\': '\\', t: '\t', n: '\n', r: '\r' };

const startsWith = (bytes: Buffer, at: number, text: string) =>
  bytes[at] === text.charCodeAt(0) && bytes.toString('latin1', at, at + text.length) === text;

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
  /** It is a comment, and has no cells. */
  comment = false;

  constructor(
    readonly bytes: Buffer,
    private readonly dialect: Dialect,
  ) {}

  /** Reads the record at `from`, and gives the offset of the next. */
  read(from: number): number {
    const { bytes, starts, ends, quoted } = this;
    const { separator, quote, padded, backslash, comment } = this.dialect;
    this.count = this.lineBreaks = 0;
    this.irregular = padded;
    this.stray = this.unclosed = false;
    this.comment = comment !== undefined && startsWith(bytes, from, comment);
    if (this.comment) return bytes.indexOf(LF, from) + 1;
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
