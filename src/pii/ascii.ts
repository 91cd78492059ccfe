export const [TAB, NEWLINE, RETURN, SPACE, QUOTE, HASH, DOLLAR, PERCENT, AMPERSAND, APOSTROPHE] =
  Buffer.from('\t\n\r "#$%&\'');
export const [OPEN, CLOSE, PLUS, COMMA, HYPHEN, POINT, SLASH, ZERO, COLON] = Buffer.from('()+,-./0:');
export const [LESS, EQUALS, GREATER, AT, OPEN_SQUARE, BACKSLASH, UNDERSCORE] = Buffer.from('<=>@[\\_');
export const [SEMICOLON, OPEN_BRACE] = Buffer.from(';{');

export const isDigit = (byte: number): boolean => byte >= 0x30 && byte <= 0x39;
export const isUpper = (byte: number): boolean => byte >= 0x41 && byte <= 0x5a;
export const isLower = (byte: number): boolean => byte >= 0x61 && byte <= 0x7a;
export const isLetter = (byte: number): boolean => isLower(byte | 0x20);
export const isAlphanumeric = (byte: number): boolean => isLetter(byte) || isDigit(byte);
export const toLower = (byte: number): number => (isUpper(byte) ? byte | 0x20 : byte);

/** 1 for each byte that is in the set. */
export type ByteSet = Uint8Array;

/** The bytes that a pattern matches, each read as the character of that number. */
export const byteSet = (pattern: RegExp): ByteSet =>
  Uint8Array.from({ length: 256 }, (_, byte) => Number(pattern.test(String.fromCharCode(byte))));

export const DIGITS = byteSet(/\d/);
export const LETTERS = byteSet(/[a-z]/i);
export const HEX_DIGITS = byteSet(/[\da-f]/i);
export const ALPHANUMERICS = byteSet(/[\da-z]/i);
export const TOKEN_BYTES = byteSet(/[\w-]/);
export const BLANKS = byteSet(/[ \t]/);
