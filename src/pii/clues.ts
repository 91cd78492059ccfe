// What the scan in assembly/clues.ts can say of a place, as bits. That file imports this one, so it holds only numbers.
// A clue promises nothing: each finder checks the text itself. But a finder is not asked where there is no clue.

/** `@`. */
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
/** The first of some digits that three points or hyphens closely follow. */
export const DOTTED_DIGITS = 64;
/** The first of two or more digits, after two letters. */
export const CHECK_DIGITS = 128;
/** The first of four or more digits that are not a year. */
export const DIGIT_RUN = 256;
/** The first of four hyphens, five bytes apart. */
export const UUID_HYPHEN = 512;
/** `<` before a capital. */
export const MASK_START = 1024;
/** A colour code, a backslash escape, an HTML entity, or a character that stands for one of ASCII's. */
export const ESCAPED = 2048;
/** `%` before a hex digit, or a `+` that may be a space in a query. */
export const URL_ENCODED = 4096;

// Only `scanFurther` gives the rest.

/** The first of some digits that start a word. */
export const NUMBER_START = 8192;
/** The start of "user" or "home", or of the "for" after "password". */
export const ACCOUNT_WORD = 16384;
/** A hyphen or a point between hex digits, with another one group further on. */
export const HEX_GROUPS = 32768;
