import { POINT } from '../ascii';
import { AFTER_COMMA, NEW_LINE, type Parts } from './parts';
import { isZip, isZipOfState, postcodeEnd } from './postal-codes';
import { BOX, COUNTRY, LINK, MEASURE, NAME_START, PROSE, STATE, UNIT } from './words';

const MAX_PARTS_TO_CODE = 16;
const MAX_TOWN_PARTS = 4;

/** Whether the part is a word of a sentence, and so no part of an address. */
function isProse(parts: Parts, index: number, isCased: boolean): boolean {
  if (parts.is(index, PROSE)) return parts.size(index) > 1 || (parts.isLower(index) && isCased);
  return isCased && parts.isLower(index) && !parts.is(index, LINK | UNIT | STATE);
}

/**
 * The last part of the postal code that ends the address whose start goes up to the part `last`; or -1.
 * Without a street to vouch for it, a ZIP code must be one of the state before it.
 */
export function codeEnd(parts: Parts, last: number, hasStreet: boolean): number {
  let words = 0;
  for (let at = last + 1; at <= last + MAX_PARTS_TO_CODE && parts.has(at); at++) {
    const postcode = postcodeEnd(parts, at);
    if (postcode >= 0) return hasStreet || words >= 2 ? postcode : -1;
    if (isZipOfState(parts, at) && (hasStreet || words >= 3)) return at;
    const isBox = parts.is(at - 1, UNIT | BOX) && !parts.is(at - 1, STATE) && at - 1 > last;
    if (hasStreet && isZip(parts, at) && !isBox && !parts.is(at + 1, MEASURE)) {
      // It may be a box or a client's number, with the town still to come.
      const later = parts.is(at - 1, STATE) ? -1 : codeEnd(parts, at, false);
      const isPlaced = parts.is(at - 1, STATE) || !parts.isLower(at - 1) || words <= 2;
      return later >= 0 ? later : isPlaced ? at : -1;
    }
    // "in Leeds", and the states IN, OR and ME.
    const mayLink = (hasStreet && at === last + 1 && parts.text.has('in ', parts.starts[at])) || isZip(parts, at + 1);
    if (isProse(parts, at, false) && !(mayLink && parts.is(at, STATE))) return -1;
    if (!hasStreet && parts.is(at, MEASURE) && at === last + 1) return -1;
    // The number of another house.
    if (!hasStreet && parts.isNumber(at) && at === last + 1 && !parts.isOrdinal(at)) return -1;
    if (!parts.isNumber(at)) words++;
  }
  return -1;
}

/** The last part of the state or country, which `meaning` says, that starts at `index`; or -1. */
function regionEnd(parts: Parts, index: number, meaning: number): number {
  if (parts.is(index, NAME_START) && parts.is(index + 1, meaning)) return index + 1;
  if (parts.is(index, NAME_START) && parts.is(index + 1, LINK) && parts.is(index + 2, meaning)) return index + 2;
  const isWord = parts.is(index, PROSE) && parts.text.at(parts.ends[index] - 1) > 0x60;
  return parts.is(index, meaning) && !isWord ? index : -1;
}

/** The last part of the town and the state that follow the part `last` with no postal code; `last` if none do. */
export function townEnd(parts: Parts, last: number, isCased: boolean): number {
  const first = last + 1;
  let end = last;
  for (let at = first; at < first + MAX_TOWN_PARTS && parts.has(at); at++) {
    const state = at > first && parts.gaps[at] !== NEW_LINE ? regionEnd(parts, at, STATE) : -1;
    if (state >= 0) return state;
    if ((at > first && !parts.follows(at)) || parts.isNumber(at) || isProse(parts, at, isCased)) break;
    if (!parts.is(at, LINK)) end = at;
  }
  if (end === last || parts.gaps[first] === NEW_LINE) return last;
  if (parts.gaps[first] === AFTER_COMMA)
    return isCased || !parts.follows(end + 1) || parts.is(end + 1, PROSE) ? end : last;
  return isCased && parts.text.at(parts.ends[last]) !== POINT ? end : last;
}

/** The last part of the country after the part `last`; `last` if none follows. */
export function countryEnd(parts: Parts, last: number): number {
  const isUs = parts.has(last + 1) && parts.size(last + 1) === 2 && parts.text.has('us', parts.starts[last + 1]);
  const end = isUs && !parts.isLower(last + 1) ? last + 1 : Math.max(last, regionEnd(parts, last + 1, COUNTRY));
  return end > last && parts.has(end + 2) && parts.text.has('of america', parts.starts[end + 1]) ? end + 2 : end;
}
