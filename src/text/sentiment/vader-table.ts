import { ENTRIES_AT, ENTRY_BYTES, FIRST_FACTOR, LONGEST, SECOND_FACTOR, SLOT_BITS, SLOTS_AT } from './vader-layout';
import type { VaderLexicon } from './vader-lexicon';
import { TRAITS } from './vader-words';

/** The lexicon as assembly/vader.ts reads it. */
export function kernelTable({ words: { size, bytes, offsets }, bits }: VaderLexicon): Uint8Array {
  const table = new Uint8Array(ENTRIES_AT + size * ENTRY_BYTES);
  const [slots, heads] = [new Uint16Array(table.buffer, SLOTS_AT, 2 ** SLOT_BITS), new Int32Array(table.buffer)];
  table.set(TRAITS);
  for (let id = 1, entry = ENTRIES_AT + ENTRY_BYTES; id < size; id++, entry += ENTRY_BYTES) {
    const length = offsets[id + 1] - offsets[id];
    if (length > LONGEST) throw new RangeError('A word of the lexicon is too long.');
    for (let at = 0; at < length; at++) table[entry + at] = bytes[offsets[id] + at];
    table[entry + LONGEST] = length;
    table[entry + LONGEST + 1] = bits[id];
    const hash = Math.imul(heads[entry / 4], FIRST_FACTOR) + Math.imul(heads[entry / 4 + 1], SECOND_FACTOR);
    let slot = hash >>> (32 - SLOT_BITS);
    while (slots[slot] !== 0) slot = (slot + 1) % slots.length;
    slots[slot] = id;
  }
  return table;
}
