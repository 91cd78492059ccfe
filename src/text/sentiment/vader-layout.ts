// What assembly/vader.ts and the files here agree on. The former imports this file, so it holds only numbers.

/** A word is its id in the lexicon times 8, and these bits: it is in capitals, negates those after it, or is to be scored. */
export const SHOUTED = 1;
export const NEGATING = 2;
export const SCORED = 4;
export const ID_SHIFT = 3;

/** A text's marks are a byte each: its exclamation marks and its question marks, up to 4, and 1 if a word is not shouted. */
export const MOST_MARKS = 4;

/** The traits of a byte. */
export const SPACE = 1;
export const UPPER = 2;
export const LOWER = 4;
export const PUNCTUATION = 8;
export const APOSTROPHE = 16;
export const EMPHASIS = 32;
export const WIDE = 64;

/**
 * The kernel's table has each byte's traits, then slots of 16 bits that hold an id, then an entry for each id: the word in
 * lower case, padded with zeros to `LONGEST` bytes, its length, and its bits.
 */
export const SLOTS_AT = 256;
export const SLOT_BITS = 16;
export const ENTRIES_AT = SLOTS_AT + (2 << SLOT_BITS);
export const ENTRY_BYTES = 32;
export const LONGEST = ENTRY_BYTES - 2;

/** The first slot to try for an entry is the top bits of its first two 32-bit words, each times its factor, summed. */
export const FIRST_FACTOR = 0x3d4d51cb;
export const SECOND_FACTOR = 0x2545f491;
