// Splits a window of rows into words as VADER does; src/text/batch/row-windows.ts describes the arguments.
// src/text/sentiment/vader-words.ts does the same for any text.
import { TABLE } from '../src/text/batch/window-layout';
import {
  APOSTROPHE,
  EMPHASIS,
  ENTRIES_AT,
  ENTRY_BYTES,
  FIRST_FACTOR,
  ID_SHIFT,
  LONGEST,
  LOWER,
  MOST_MARKS,
  NEGATING,
  PUNCTUATION,
  SECOND_FACTOR,
  SHOUTED,
  SLOT_BITS,
  SLOTS_AT,
  SPACE,
  UPPER,
  WIDE,
} from '../src/text/sentiment/vader-layout';
import { byteAt, lowerAscii } from './lib/blocks';
import { item, prefixMask, setItem } from './lib/loads';

function traitsAt(at: u32): i32 {
  return load<u8>(byteAt(at), TABLE);
}

/** The first `length` of the 16 bytes at `at` in lower case, and then zeros. */
function lowered(at: u32, length: i32): v128 {
  return lowerAscii(v128.and(v128.load(at), v128.load(prefixMask(length))));
}

/** A word's id and the bits that the lexicon gives it; 0 if it has none. */
function lookUp(word: u32, length: i32): i32 {
  if (length > LONGEST) return 0;
  const head = lowered(word, min(length, 16));
  const hash = i32x4.extract_lane(head, 0) * FIRST_FACTOR + i32x4.extract_lane(head, 1) * SECOND_FACTOR;
  for (let slot = hash >>> (32 - SLOT_BITS); ; slot = (slot + 1) & ((1 << SLOT_BITS) - 1)) {
    const id = <i32>load<u16>(TABLE + SLOTS_AT + 2 * slot);
    if (id === 0) return 0;
    const entry = TABLE + ENTRIES_AT + id * ENTRY_BYTES;
    if (v128.any_true(v128.xor(v128.load(entry), head)) || <i32>byteAt(entry + LONGEST) !== length) continue;
    if (length > 16 && v128.any_true(v128.xor(lowered(entry + 16, length - 16), lowered(word + 16, length - 16))))
      continue;
    return (id << ID_SHIFT) | byteAt(entry + LONGEST + 1);
  }
}

function hasContraction(start: u32, end: u32): bool {
  for (let at = start + 1; at < end - 1; at++) {
    if (byteAt(at) === 0x27 && (byteAt(at - 1) | 32) === 0x6e && (byteAt(at + 1) | 32) === 0x74) return true;
  }
  return false;
}

function wordOf(start: u32, end: u32, traits: i32): i32 {
  let from = start;
  let to = end;
  if (traits & PUNCTUATION) {
    while (from < to && traitsAt(from) & PUNCTUATION) from++;
    while (from < to && traitsAt(to - 1) & PUNCTUATION) to--;
    if (to - from < 3) {
      from = start;
      to = end;
    }
  }
  const word = lookUp(from, to - from) | select(SHOUTED, 0, (traits & (UPPER | LOWER)) === UPPER);
  return traits & APOSTROPHE && hasContraction(from, to) ? word | NEGATING : word;
}

/** Writes, for each row, the number of its words, its marks, and the words. A row beyond ASCII gets just a -1. */
export function split(starts: u32, ends: u32, rows: i32, shift: u32, out: u32): i32 {
  let written = 0;
  for (let row = 0; row < rows; row++) {
    const end = <u32>item(ends, row) + shift;
    const head = written;
    let exclamations = 0;
    let questions = 0;
    let common = SHOUTED;
    let traits = 0;
    written += 2;
    for (let at = <u32>item(starts, row) + shift; at < end; at++) {
      const from = at;
      for (traits = 0; at < end; at++) {
        const trait = traitsAt(at);
        if (trait === SPACE) break;
        traits |= trait;
      }
      if (traits & WIDE) break;
      if (at === from) continue;
      for (let mark = from; traits & EMPHASIS && mark < at; mark++) {
        exclamations += <i32>(byteAt(mark) === 0x21);
        questions += <i32>(byteAt(mark) === 0x3f);
      }
      const word = wordOf(from, at, traits);
      common &= word;
      setItem(out, written++, word);
    }
    if (traits & WIDE) written = head + 1;
    setItem(out, head, written - head - 2);
    setItem(out, head + 1, min(exclamations, MOST_MARKS) | (min(questions, MOST_MARKS) << 8) | ((common ^ 1) << 16));
  }
  return written;
}
