import { CLOSE, HYPHEN, POINT, SLASH, SPACE, ZERO } from '../ascii';
import type { DigitGroups } from '../digit-groups';
import type { Stretch } from '../stretch';

// Each function judges the first `count` groups of a number by their form alone.

const groupValue = (text: Stretch, groups: DigitGroups, group: number) =>
  text.value(groups.starts[group], groups.end(group));

const isYear = (value: number) => value >= 1900 && value <= 2099;

/** Dates, spans of years or hours, decimals, round amounts and versions, which are no phone whatever word stands near. */
export function isOtherNumber(text: Stretch, groups: DigitGroups, count: number): boolean {
  if (count === 1 || groups.plus) return false;
  const separator = groups.separators[1];
  const first = groupValue(text, groups, 0);
  const second = groupValue(text, groups, 1);
  if (count === 2) {
    const isSpan = isYear(first) && isYear(second) && groups.shape(0, 2) === 44;
    return isSpan || (separator === POINT && (groups.sizes[0] === 1 || text.bytes[groups.starts[0]] !== ZERO));
  }
  const third = groupValue(text, groups, 2);
  if (groups.separators[2] === separator && separator !== CLOSE && (separator !== SPACE || count === 3)) {
    if (groups.sizes[0] === 4 && isYear(first) && second <= 12 && third <= 31) return true;
    const isDay = groups.sizes[0] <= 2 && groups.sizes[1] <= 2 && Math.min(first, second) <= 12;
    if (isDay && Math.max(first, second) <= 31 && isYear(third)) return true;
  }
  const isHours = count === 4 && separator === POINT && groups.separators[2] === HYPHEN && first <= 24 && third <= 24;
  if (isHours) return true;
  if (separator === POINT && (groups.sizes[1] === 1 || groups.sizes[2] === 1)) return true;
  const inThousands = groups.shape(1, count) === 33 || groups.shape(1, count) === 333;
  return inThousands && text.bytes[groups.starts[0]] !== ZERO && groupValue(text, groups, count - 1) === 0;
}

/** `32 10 98` or `321 098`, as the smallest countries have them; but not what may be a date or a range. */
export function isSixDigitNumber(text: Stretch, groups: DigitGroups, count: number): boolean {
  const shape = groups.shape(0, count);
  if (shape === 33) return groups.separators[1] === SPACE && groupValue(text, groups, 1) > 0;
  return shape === 222 && (groups.separator(0, count) === SPACE || groupValue(text, groups, 1) > 59);
}

/** A country's code after `+`, or after `00` in a number with groups. */
export function isInternational(text: Stretch, groups: DigitGroups, count: number): boolean {
  const digits = groups.digits(count);
  const first = groups.starts[0];
  if (groups.plus) {
    if (count === 2 && groups.separators[1] === POINT) {
      // As WHOIS writes it, unless it is one of two coordinates.
      return groups.sizes[0] <= 3 && groups.sizes[1] >= 9 && digits <= 13 && !text.has(',', groups.end(1));
    }
    return text.bytes[first] !== ZERO && digits >= (count === 1 ? 10 : 8);
  }
  const hasCode =
    text.has('00', first) && groups.sizes[0] >= 3 && groups.sizes[0] <= 5 && text.bytes[first + 2] !== ZERO;
  return hasCode && count >= 3 && digits >= 11 && groups.edge === 'free' && text.bytes[groups.starts[2] - 1] !== SLASH;
}

/** 3-3-4, perhaps after a 1. It is `dialable` if North America's plan allows its area code and exchange. */
export function northAmerican(text: Stretch, groups: DigitGroups, count: number): 'dialable' | 'shaped' | undefined {
  const area = count === 4 && groupValue(text, groups, 0) === 1 ? 1 : 0;
  if (count - area !== 3 || groups.shape(area, count) !== 334) return undefined;
  const dialable = groupValue(text, groups, area) >= 200 && groupValue(text, groups, area + 1) >= 200;
  if (groups.separators[area + 2] === SPACE && groups.bracketed < 0) {
    // With spaces alone, it may be three numbers of a table, or a request's status, size and time.
    const isStatus = text.has('" ', groups.start - 2) || (area === 0 && text.has('200', groups.start));
    return dialable && groups.edge === 'free' && !isStatus ? 'dialable' : undefined;
  }
  if (groups.separators[area + 2] === SLASH) return undefined;
  return dialable ? 'dialable' : 'shaped';
}

/** An area code in brackets, as in `(11) 4706-6184`. */
export function hasAreaCode(text: Stretch, groups: DigitGroups, count: number): boolean {
  const area = groups.bracketed;
  if (area < 0 || area > 1 || area >= count - 1 || groups.digits(count) < 8) return false;
  // A citation has a volume, an issue or a year, and then pages.
  if (area === 1) return groups.sizes[0] === 1 && groups.sizes[1] >= 3 && groups.digits(count) >= 11;
  if (groups.sizes[0] === 1) return groupValue(text, groups, 0) === 0;
  if (groups.sizes[0] >= 4 && text.bytes[groups.starts[0]] !== ZERO) return false;
  if (count === 2) return groups.sizes[1] >= 6 && groups.sizes[1] <= 9;
  return groups.separators[2] !== SLASH && (groups.separators[2] !== POINT || groups.sizes[2] >= 4 || count > 3);
}

/** A national number with its trunk 0, as most of Europe, Africa, Asia and Oceania write them. */
export function hasTrunkPrefix(text: Stretch, groups: DigitGroups, count: number): boolean {
  const first = groups.starts[0];
  const digits = groups.digits(count);
  if (text.bytes[first] !== ZERO || text.at(first + 1) === ZERO || groups.edge !== 'free') return false;
  // After a sign it is a time zone.
  if (groups.plus || (text.at(first - 1) === HYPHEN && groups.sizes[0] === 4)) return false;
  if (count < 2 || count > 5 || digits < 9 || digits > 12 || groups.sizes[0] < 2 || groups.sizes[0] > 5) return false;
  const isZipCode = count === 2 && groups.shape(0, 2) === 54 && groups.separators[1] === HYPHEN;
  if (isZipCode || (count === 2 && groups.separators[1] === POINT)) return false;
  let counting = count >= 4;
  for (let group = 1; group < count; group++) {
    if (groups.sizes[group] === 1 || (group > 1 && groups.separators[group] === SLASH)) return false;
    counting &&= groupValue(text, groups, group) === groupValue(text, groups, group - 1) + 1;
  }
  // A short date and then another number, as in `03-17 1702 2395`.
  const startsWithDate = count > 2 && groups.shape(0, 2) === 22 && groups.separators[1] !== SPACE;
  return !counting && !(startsWithDate && groups.separator(0, count) === 0);
}

/** 3-3-4 with hyphens, and a space astray inside one of the groups: `202-555-01 47`. */
export function isSplitAmerican(text: Stretch, groups: DigitGroups, count: number): boolean {
  if (count !== 4 || groups.digits(count) !== 10 || text.bytes[groups.starts[0]] < ZERO + 2) return false;
  const isBreak = (group: number) => groups.digits(group) === 3 || groups.digits(group) === 6;
  const spaces = [1, 2, 3].filter((group) => !isBreak(group) || groups.separators[group] === SPACE);
  return spaces.length === 1 && groups.separators[spaces[0]] === SPACE;
}

/** A month and day, a slash and a time, as Chromium's logs have them: `0701/114930`. */
export function isTimeStamp(text: Stretch, groups: DigitGroups, count: number): boolean {
  if (count < 2 || groups.shape(0, 2) !== 46 || groups.separators[1] !== SLASH) return false;
  const [day, time] = [groupValue(text, groups, 0), groupValue(text, groups, 1)];
  return day > 100 && day <= 1231 && day % 100 <= 31 && time < 240000 && time % 10000 < 6000 && time % 100 < 60;
}
