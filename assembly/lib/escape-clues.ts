// Where text may be spelt in a way that src/pii/spelling decodes.
import { ESCAPED, URL_ENCODED } from '../../src/pii/clues';
import { byteAt, isDigit, isHex, isLetter } from './blocks';

/** Whether the character at `at` may be a digit of another script. The rarer scripts are only told apart roughly. */
function mayBeDigit(at: u32): bool {
  const lead = byteAt(at);
  const second = byteAt(at + 1);
  const third = byteAt(at + 2);
  if (lead < 0xe0) return second - (lead === 0xd9 ? 0xa0 : lead === 0xdb ? 0xb0 : 0x80) < 10;
  if (lead === 0xe0) {
    if (second < 0xb8) return (second & 1) === 1 && third - 0xa6 < 10;
    return second === 0xbc ? third - 0xa0 < 10 : (second & 1) === 1 && third - 0x90 < 10;
  }
  if (lead === 0xf0) return second < 0x9f || (second === 0x9f && third === 0xaf);
  return second < 0xb2 && ((third & 0x0f) < 10 || second === 0xa5);
}

/** Whether U+FF01 to U+FF5E has a letter, a digit, `+` or `@` at `at`. */
function isFullWidth(at: u32): bool {
  const second = byteAt(at + 1);
  if (second !== 0xbc && second !== 0xbd) return false;
  const twin = 0x20 + ((second & 1) << 6) + (byteAt(at + 2) & 0x3f);
  return isDigit(twin) || isLetter(twin) || twin === 0x40 || twin === 0x2b;
}

function isEntity(at: u32, end: u32): bool {
  const semicolons = i8x16.bitmask(i8x16.eq(v128.load(at), i8x16.splat(0x3b))) & 0xff8;
  return semicolons !== 0 && at + ctz(semicolons) < end && byteAt(at + 1) !== 0x20;
}

/** The clues at `# % & + \\`, the escape character, or the first byte of a character beyond ASCII. */
export function escapeClues(at: u32, start: u32, end: u32): u32 {
  const sign = byteAt(at);
  const next = at + 1 < end ? byteAt(at + 1) : 0;
  if (sign >= 0x80) return (sign === 0xef ? isFullWidth(at) : mayBeDigit(at)) ? ESCAPED : 0;
  if (sign === 0x25) return isHex(next) ? URL_ENCODED : 0;
  if (sign === 0x2b) return at > start && byteAt(at - 1) > 0x20 && next > 0x20 ? URL_ENCODED : 0;
  if (sign === 0x26) return isEntity(at, end) ? ESCAPED : 0;
  // rsyslog writes the escape character as `#033`.
  if (sign === 0x23) return at + 4 < end && load<u32>(at + 1) === 0x5b333330 ? ESCAPED : 0;
  return sign === 0x1b || isLetter(next) || next === 0x2f || next === 0x30 ? ESCAPED : 0;
}
