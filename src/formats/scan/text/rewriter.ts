/** Builds, from ranges of a block and a little new text, the block that DuckDB gets. */
export class Rewriter {
  #output: Buffer;
  #length = 0;
  /** A range that is yet to be copied, so that neighbouring ones are copied as one. */
  #start = 0;
  #end = 0;

  /** The line, within the block, of each row that was written. */
  readonly lines: number[] = [];

  /** `origin` is the position of the block's first line. If it is given, each row of JSON is to carry its own. */
  constructor(
    private readonly source: Buffer,
    readonly origin: number | undefined,
  ) {
    this.#output = Buffer.allocUnsafe(source.length + (source.length >> 2) + 64);
  }

  keep(start: number, end: number): void {
    if (start !== this.#end) {
      this.#flush();
      this.#start = start;
    }
    this.#end = end;
  }

  add(text: string): void {
    this.#flush();
    this.#reserve(text.length * 3);
    // For a few ASCII characters, a loop is faster than a native call.
    let index = 0;
    while (index < text.length && text.charCodeAt(index) < 128) this.#output[this.#length++] = text.charCodeAt(index++);
    if (index < text.length) this.#length += this.#output.write(text.slice(index), this.#length);
  }

  finish(): Buffer {
    this.#flush();
    return this.#output.subarray(0, this.#length);
  }

  #flush(): void {
    if (this.#start === this.#end) return;
    this.#reserve(this.#end - this.#start);
    this.#length += this.source.copy(this.#output, this.#length, this.#start, this.#end);
    this.#start = this.#end;
  }

  #reserve(bytes: number): void {
    if (this.#length + bytes <= this.#output.length) return;
    const larger = Buffer.allocUnsafe(2 * (this.#length + bytes));
    this.#output.copy(larger, 0, 0, this.#length);
    this.#output = larger;
  }
}
