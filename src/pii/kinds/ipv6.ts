import { COLON, DIGITS, HEX_DIGITS, isAlphanumeric, isDigit, LETTERS, OPEN_SQUARE, POINT, UNDERSCORE } from '../ascii';
import type { Finder, Stretch } from '../stretch';
import { dottedQuadEnd } from './ipv4';

/** Whether a group of hex digits, rather than a word such as "addr" or "inet6", ends at `end`. */
function groupEndsAt(text: Stretch, end: number): boolean {
  const start = text.skipBack(HEX_DIGITS, end, 4);
  return start < end && text.startsWord(start);
}

/** Eight groups of hex digits, or fewer around one `::`; the last two may be written as an IPv4 address. */
export const findIpv6: Finder = (text, at) => {
  if (text.at(at) !== COLON) return false;
  const start = text.skipBack(HEX_DIGITS, at, 4);
  if (!text.startsWord(start) || text.at(start - 1) === UNDERSCORE) return false;
  if (text.at(start - 1) === COLON && (text.at(start - 2) === COLON || groupEndsAt(text, start - 1))) return false;

  let end = start;
  let groups = 0;
  let longest = 0;
  let shortest = 4;
  let shortened = false;
  while (groups < 8) {
    let from = end;
    if (!shortened && text.has('::', end)) {
      shortened = true;
      from = end += 2;
    } else if (text.at(end) === COLON && groups > 0) from++;
    else if (groups > 0) break;
    const quadEnd = groups <= 6 ? dottedQuadEnd(text, from) : -1;
    if (quadEnd >= 0) {
      groups += 2;
      longest = 4;
      end = quadEnd;
      break;
    }
    const to = text.skip(HEX_DIGITS, from, 4);
    if (to === from || isAlphanumeric(text.at(to))) break;
    groups++;
    longest = Math.max(longest, to - from);
    shortest = Math.min(shortest, to - from);
    end = to;
  }
  if (isAlphanumeric(text.at(end)) || text.at(end) === UNDERSCORE || text.has('::', end)) return false;
  if (text.at(end) === COLON && HEX_DIGITS[text.at(end + 1)] === 1) {
    // A port may follow, but no further group: that would be a fingerprint.
    const portEnd = text.skip(DIGITS, end + 1, 5);
    const nextEnd = text.skip(HEX_DIGITS, portEnd + 1, 4);
    const goesOn = text.at(portEnd) === COLON && nextEnd > portEnd + 1 && !isAlphanumeric(text.at(nextEnd));
    if (groups < 8 || isAlphanumeric(text.at(portEnd)) || goesOn) return false;
  }
  // Eight pairs are a hardware address.
  if (!shortened) return groups === 8 && !(longest === 2 && shortest === 2) && text.claim(start, end);

  if (end - start === 3 && text.has('::1', start)) {
    const isSlice = text.at(start - 1) === OPEN_SQUARE && isAlphanumeric(text.at(start - 2));
    return !isSlice && !(text.at(end) === POINT && isDigit(text.at(end + 1))) && text.claim(start, end);
  }
  // Names in code, such as `Face::add`, have no digit; slices and times have no long group.
  const isPrefix = groups === 1 && longest === 4 && text.has('::/', at);
  const hasStart = groups > 2 || at - start === 4;
  const isAddress =
    (groups >= 2 || isPrefix) && groups < 8 && hasStart && (longest >= 3 || text.holds(LETTERS, start, end));
  return isAddress && (groups > 2 || text.holds(DIGITS, start, end)) && text.claim(start, end);
};
