import { copyBytes, reserve } from '../../text/batch/batch';

/**
 * Reads the spelling that starts at `at`, if one does, and tells `copy` what it stands for. Returns where to go on.
 * `signs` holds the bytes that it must be asked about.
 */
export interface Decoder {
  signs: Uint8Array;
  begin(source: Uint8Array, start: number, end: number): void;
  read(copy: PlainCopy, at: number): number;
}

/** The place of the first byte from `at` that is among `signs`; `end` or more if none is. */
function nextSign(signs: Uint8Array, source: Uint8Array, at: number, end: number): number {
  while (
    at + 4 <= end &&
    (signs[source[at]] | signs[source[at + 1]] | signs[source[at + 2]] | signs[source[at + 3]]) === 0
  )
    at += 4;
  while (at < end && signs[source[at]] === 0) at++;
  return at;
}

/** A copy of some text with its escapes decoded, which knows where each of its bytes came from. */
export class PlainCopy {
  bytes = Buffer.alloc(256);
  size = 0;
  /** Four numbers for each change: its start and end in the copy, and in the source. */
  #changes = new Int32Array(64);
  #used = 0;
  #source: Uint8Array = this.bytes;
  #start = 0;
  #copied = 0;

  /** Copies `source[start .. end)`. False, with no copy made, if it holds nothing to decode. */
  read(decoder: Decoder, source: Uint8Array, start: number, end: number): boolean {
    // No spelling is shorter than what it stands for.
    if (this.bytes.length < end - start) this.bytes = Buffer.alloc(Math.max(end - start, 2 * this.bytes.length));
    this.#source = source;
    this.#start = this.#copied = start;
    this.size = this.#used = 0;
    decoder.begin(source, start, end);
    const { signs } = decoder;
    for (let at = nextSign(signs, source, start, end); at < end; )
      at = nextSign(signs, source, decoder.read(this, at), end);
    if (this.#used > 0) this.#copyUpTo(end);
    return this.#used > 0;
  }

  /** Says that the source's `[start .. end)` stands for `text`, and returns `end`. */
  change(start: number, end: number, text: string): number {
    this.#copyUpTo(start);
    const changes = reserve(this.#changes, this.#used + 4);
    this.#changes = changes;
    changes[this.#used++] = this.size;
    if (text.length === 1 && text < '\x80') this.bytes[this.size++] = text.charCodeAt(0);
    else if (text) this.size += this.bytes.write(text, this.size);
    changes[this.#used++] = this.size;
    changes[this.#used++] = start;
    changes[this.#used++] = end;
    this.#copied = end;
    return end;
  }

  /** Where the spelling of the copy's byte `at` starts in the source. */
  startOf(at: number): number {
    const change = this.#lastChange(at);
    if (change < 0) return this.#start + at;
    const past = at - this.#changes[change + 1];
    return past < 0 ? this.#changes[change + 2] : this.#changes[change + 3] + past;
  }

  /** Where the spelling of the copy's byte before `end` ends in the source. */
  endOf(end: number): number {
    const change = this.#lastChange(end - 1);
    return change < 0 ? this.#start + end : this.#changes[change + 3] + Math.max(0, end - this.#changes[change + 1]);
  }

  /** The last change that starts at or before `at`; negative if none does. */
  #lastChange(at: number): number {
    let low = 0;
    for (let high = this.#used / 4; low < high; ) {
      const middle = (low + high) >> 1;
      if (this.#changes[4 * middle] <= at) low = middle + 1;
      else high = middle;
    }
    return 4 * (low - 1);
  }

  #copyUpTo(end: number): void {
    copyBytes(this.#source, this.#copied, end - this.#copied, this.bytes, this.size);
    this.size += end - this.#copied;
  }
}
