import { POINT } from '../ascii';
import { NEW_LINE, type Parts } from './parts';
import { isZip } from './postal-codes';
import { BOX, DIRECTION, HIGHWAY, LINK, MEASURE, PLACE, PROSE, SHORT, STREET, UNIT } from './words';

const MAX_NAME_PARTS = 7;

export interface Street {
  /** Its last part. */
  last: number;
  /** Whether it is an address even with nothing before or after it to say so. */
  isSure: boolean;
}

const isWord = (parts: Parts, index: number) => !parts.is(index, PROSE) || parts.size(index) === 1;

/** The street after the house number, which is the part `number`. */
export function streetAfter(parts: Parts, number: number): Street | undefined {
  const first = number + 1;
  if (!parts.has(first) || parts.gaps[first] === NEW_LINE) return undefined;
  const isDirected = parts.is(first, DIRECTION);
  // On Utah's grid: 654 N 800 E.
  if (isDirected && parts.isNumber(first + 1) && parts.is(first + 2, DIRECTION) && parts.follows(first + 2)) {
    return { last: first + 2, isSure: parts.digits(number) > 2 };
  }
  let street: Street | undefined;
  let capitals = 0;
  let lowers = 0;
  let isMeasured = false;
  for (let at = first; at < first + MAX_NAME_PARTS && (at === first || parts.follows(at)); at++) {
    const isLower = parts.isLower(at);
    const isNamed = at > first && !parts.is(at - 1, LINK);
    const isNumbered =
      parts.is(at, HIGHWAY) && parts.follows(at + 1) && parts.isNumber(at + 1) && !isZip(parts, at + 1);
    if (isNumbered && !isMeasured) return { last: at + 1, isSure: lowers === 0 || parts.digits(number) > 2 };
    const isBroadway = parts.size(at) === 8 && parts.text.has('broadway', parts.starts[at]);
    if (parts.is(at, STREET | PLACE) && (isNamed || isBroadway || (at === first + 1 && !isLower))) {
      const isStreet = parts.is(at, STREET);
      const isWritten = lowers === 0 && (isStreet || (!isLower && capitals > 0));
      const isPlain = capitals === 0 && at - first <= 3 && isStreet && isNamed;
      street = {
        last: at,
        isSure: street?.isSure || (!isMeasured && (isWritten || isPlain || (isDirected && isNamed))),
      };
      // "St" may be a saint, and "Park" a name, in "Park Road"; a full "Street" is the end.
      if (isStreet && (!parts.is(at, SHORT) || parts.text.at(parts.ends[at]) === POINT)) break;
      if (isStreet && !parts.is(at + 1, STREET | PLACE)) break;
      continue;
    }
    if (!isWord(parts, at) || (parts.is(at, UNIT) && at > first)) break;
    if (parts.isNumber(at) && !parts.isOrdinal(at) && (at === first ? parts.size(at) !== 3 : !parts.is(at + 1, STREET)))
      break;
    if (street && (isLower ? capitals > 0 : lowers > 0)) break;
    isMeasured ||= parts.is(at, MEASURE) || (isLower && parts.is(at, LINK) && capitals === 0);
    if (parts.isNumber(at) || parts.is(at, LINK)) continue;
    if (isLower) lowers++;
    else capitals++;
  }
  // Chicago leaves the kind of street out: 200 E Randolph.
  const isBare =
    isDirected && parts.size(first) === 1 && capitals >= 2 && parts.follows(first + 1) && parts.size(first + 1) > 3;
  return street ?? (isBare && !isMeasured ? { last: first + 1, isSure: false } : undefined);
}

/** The last of the directions, flats, floors and boxes that follow the part `last`. */
export function unitsEnd(parts: Parts, last: number): number {
  for (let end = last; ; ) {
    const next = end + 1;
    if (!parts.has(next)) return end;
    const endsSentence = parts.text.at(parts.ends[end]) === POINT && parts.size(next) > 5 && !parts.is(next, UNIT);
    if (parts.is(next, UNIT | BOX) && parts.is(next + 1, UNIT) && parts.isLabel(next + 2)) end += 3;
    else if (
      parts.is(next, UNIT | BOX) &&
      parts.follows(next + 1) &&
      parts.isLabel(next + 1) &&
      !isZip(parts, next + 1)
    )
      end += 2;
    else if (parts.isOrdinal(next) && parts.is(next + 1, UNIT)) end += 2;
    else if (parts.gaps[next] === NEW_LINE || endsSentence) return end;
    else if (parts.is(next, DIRECTION) && (parts.follows(next) || parts.size(next) <= 2)) end++;
    else if (parts.follows(next) && parts.size(next) <= 3 && isBareUnit(parts, next)) end++;
    else return end;
  }
}

/** A short number or a capital that stands for a flat: nothing that it could count follows it. */
function isBareUnit(parts: Parts, index: number): boolean {
  if (parts.text.at(parts.ends[index - 1]) === POINT && parts.size(index - 1) > 1) return false;
  if (parts.isNumber(index))
    return !parts.follows(index + 1) || parts.is(index + 1, PROSE) || parts.size(index + 1) === 1;
  const isDoubled =
    parts.size(index) > 1 && parts.text.at(parts.starts[index]) === parts.text.at(parts.starts[index] + 1);
  return !parts.isLower(index) && !parts.is(index, PROSE) && (parts.size(index) === 1 || isDoubled);
}
