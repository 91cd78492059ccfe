// What the scan in assembly/clues.ts can say of a place, as bits. That file imports this one, so it holds only numbers.
// A clue promises nothing: each finder checks the text itself. But a finder is not asked where there is no clue.

/** `@`, or a `%` that may encode it. */
export const AT_SIGN = 1;
/** `=` or `:`, after what may be a key or a URL's scheme. */
export const ASSIGNMENT = 2;
/** `:` between hex digits, or beside another. */
export const HEX_COLON = 4;
/** The last two hyphens before a letter, as in `--password` and `-----BEGIN`. */
export const DASHES = 8;
/** The 16th of a run of letters, digits, `-` and `_`. */
export const LONG_TOKEN = 16;
/** The first of some digits, with six or more in the 16 bytes from there. */
export const MANY_DIGITS = 32;
/** The first of some digits that three points closely follow. */
export const DOTTED_DIGITS = 64;
/** The first of two or more digits, after two letters. */
export const CHECK_DIGITS = 128;
/** The first of four or more digits that are not a year. */
export const DIGIT_RUN = 256;
/** The first of four hyphens, five bytes apart. */
export const UUID_HYPHEN = 512;
/** `<` before a capital. */
export const MASK_START = 1024;
/** A full-width letter, digit, `+` or `@`, or digits with an unusual space or dash between them. */
export const WIDE_FORM = 2048;
