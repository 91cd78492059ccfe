import { COLON, HEX_DIGITS, HYPHEN, isAlphanumeric, LETTERS, POINT } from '../ascii';
import type { Finder, Stretch } from '../stretch';

/** Whether a whole group of `size` hex digits starts at `at`. */
const isGroup = (text: Stretch, at: number, size: number) =>
  text.skip(HEX_DIGITS, at, size) === at + size && text.startsWord(at) && !isAlphanumeric(text.at(at + size));

/**
 * Six pairs of hex digits with `:` or `-` between them, eight as EUI-64 has, or Cisco's three groups of four.
 * After `MAC=`, a firewall's log writes fourteen pairs: two addresses and a protocol.
 */
export const findMac: Finder = (text, at) => {
  const sign = text.at(at);
  if (sign !== COLON && sign !== HYPHEN && sign !== POINT) return false;
  const size = sign === POINT ? 4 : 2;
  const start = at - size;
  if (text.at(start - 1) === sign && isGroup(text, start - 1 - size, size)) return false;
  let groups = 0;
  let end = start - 1;
  for (; groups <= 14 && (groups === 0 || text.at(end) === sign) && isGroup(text, end + 1, size); groups++)
    end += 1 + size;
  const isWhole = sign === POINT ? groups === 3 : groups === 6 || (groups === 14 && text.has('mac=', start - 4));
  const hasLetter = groups > 2 && text.holds(LETTERS, start, end);
  // With digits alone it may be a date and a time, or a card's number.
  const isPlain = sign === COLON || hasLetter || (sign === HYPHEN && text.has('00', start));
  return ((isWhole && isPlain) || (groups === 8 && size === 2 && hasLetter)) && text.claim(start, end);
};
