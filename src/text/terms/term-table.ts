import { reserve } from '../batch/batch';

function hashOf(bytes: Uint8Array, start: number, end: number): number {
  let hash = 0x811c9dc5 | 0;
  for (let at = start; at < end; at++) hash = Math.imul(hash ^ bytes[at], 0x01000193);
  return hash ^ (hash >>> 15);
}

/** Numbers byte strings 0, 1, 2, … in the order that they are added, and finds them again without making strings. */
export class TermTable {
  size = 0;
  /** Term `id` is `bytes[offsets[id] .. offsets[id + 1])`. */
  bytes = new Uint8Array(1024);
  offsets = new Int32Array(256);
  /** Open addressing, at most half full. A slot is two items: the id plus one, and the term's hash. */
  #slots = new Int32Array(512);

  static of(terms: Iterable<string>): TermTable {
    const table = new TermTable();
    for (const term of terms) table.addText(term);
    return table;
  }

  /** The term's id, or -1. */
  find(bytes: Uint8Array, start: number, end: number): number {
    return this.#slots[this.#slotOf(bytes, start, end, hashOf(bytes, start, end))] - 1;
  }

  /** The term's id, which is new if the term is. */
  add(bytes: Uint8Array, start: number, end: number): number {
    const hash = hashOf(bytes, start, end);
    const slot = this.#slotOf(bytes, start, end, hash);
    if (this.#slots[slot] !== 0) return this.#slots[slot] - 1;
    const id = this.size++;
    let used = this.offsets[id];
    this.bytes = reserve(this.bytes, used + end - start);
    this.offsets = reserve(this.offsets, id + 2);
    for (let at = start; at < end; at++) this.bytes[used++] = bytes[at];
    this.offsets[id + 1] = used;
    this.#slots[slot] = id + 1;
    this.#slots[slot + 1] = hash;
    if (this.size * 4 > this.#slots.length) this.#grow();
    return id;
  }

  addText(term: string): number {
    const bytes = Buffer.from(term);
    return this.add(bytes, 0, bytes.length);
  }

  clear(): void {
    this.size = 0;
    this.#slots.fill(0);
  }

  #slotOf(bytes: Uint8Array, start: number, end: number, hash: number): number {
    const slots = this.#slots;
    const mask = slots.length - 1;
    for (let slot = (hash << 1) & mask; ; slot = (slot + 2) & mask) {
      const number = slots[slot];
      if (number === 0) return slot;
      if (slots[slot + 1] !== hash) continue;
      let held = this.offsets[number - 1];
      if (this.offsets[number] - held !== end - start) continue;
      let at = start;
      while (at < end && bytes[at] === this.bytes[held++]) at++;
      if (at === end) return slot;
    }
  }

  #grow(): void {
    const old = this.#slots;
    const slots = new Int32Array(old.length * 2);
    const mask = slots.length - 1;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from] === 0) continue;
      let slot = (old[from + 1] << 1) & mask;
      while (slots[slot] !== 0) slot = (slot + 2) & mask;
      slots[slot] = old[from];
      slots[slot + 1] = old[from + 1];
    }
    this.#slots = slots;
  }
}
