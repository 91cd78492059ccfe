import type { Cutter } from '../scan/text/cut-blocks';
import type { Dialect } from './record-reader';

const [LF, SPACE, BACKSLASH] = [10, 32, 92];

const MOST_TRIES = 100;

/** Whether no cell is open after the quote at `at`, whatever came before: it cannot open a cell, and is in no pair. */
function leavesClosed(bytes: Buffer, at: number, { quote, separator, padded, backslash }: Dialect): boolean {
  const before = bytes[at - 1];
  if (before === quote || before === separator || before === LF || bytes[at + 1] === quote) return false;
  return !(padded && before === SPACE) && !(backslash && before === BACKSLASH);
}

/** Follows quotes by `RecordReader`'s rules, across chunks, without looking at each byte. */
class RecordCutter implements Cutter {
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

  /** The place after one of the last quotes before `least` that leave no cell open; else `from`. */
  #shortcut(chunk: Buffer, from: number, least: number): number {
    const own = chunk.subarray(from, Math.min(least, chunk.length - 1));
    for (let at = own.length, tries = 0; at > 1 && tries < MOST_TRIES && this.dialect.quote >= 0; tries++) {
      at = own.lastIndexOf(this.dialect.quote, at - 1);
      if (at > 0 && leavesClosed(chunk, from + at, this.dialect)) return from + at + 1;
    }
    return from;
  }

  cut(chunk: Buffer, start: number, least: number): number {
    const from = this.#shortcut(chunk, start, least);
    if (from > start) this.#inQuotes = this.#mayOpen = this.#justClosed = this.#escaping = false;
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

/** Keeps comments from a cutter, since a quote in one opens no cell. */
class CommentCutter implements Cutter {
  /** The start of the present record, until it is long enough to tell. */
  #start: string | undefined = '';
  #inComment = false;

  constructor(
    private readonly records: Cutter,
    private readonly comment: string,
  ) {}

  cut(chunk: Buffer, from: number, least: number): number {
    for (let at = from, end = 0; at < chunk.length; at = end) {
      end = chunk.indexOf(LF, at) + 1 || chunk.length;
      if (!this.#endsRecord(chunk.subarray(at, end))) continue;
      [this.#start, this.#inComment] = ['', false];
      if (end > least) return end;
    }
    return -1;
  }

  #endsRecord(line: Buffer): boolean {
    if (this.#start !== undefined) {
      const start = this.#start + line.toString('latin1', 0, this.comment.length);
      this.#inComment = start.startsWith(this.comment);
      if (!this.#inComment && this.comment.startsWith(start)) {
        this.#start = start;
        return false;
      }
      if (!this.#inComment && this.#start) this.records.cut(Buffer.from(this.#start, 'latin1'), 0, 0);
      this.#start = undefined;
    }
    return this.#inComment ? line.at(-1) === LF : this.records.cut(line, 0, 0) >= 0;
  }

  ending(): (lineBreaks: number) => string {
    return this.#inComment ? () => '\n' : this.records.ending();
  }
}

export function recordCutter(dialect: Dialect): Cutter {
  const records = new RecordCutter(dialect);
  return dialect.comment === undefined ? records : new CommentCutter(records, dialect.comment);
}

/** Where a record starts in bytes from the middle of a file. Where no quote shows otherwise, that is at a line. */
export function findRecord(window: Buffer, dialect: Dialect): number {
  let at = dialect.quote < 0 ? -1 : window.indexOf(dialect.quote, 1);
  while (at > 0 && at < window.length - 1) {
    if (leavesClosed(window, at, dialect)) return new RecordCutter(dialect).cut(window, at - 1, at + 1);
    at = window.indexOf(dialect.quote, at + 1);
  }
  return window.indexOf(LF) + 1 || -1;
}
