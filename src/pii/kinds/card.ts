import { CLOSE, COLON, EQUALS, HYPHEN, isLetter, POINT, SLASH, ZERO } from '../ascii';
import { cueBefore } from '../cues';
import { type DigitGroups, digitGroupsAt, endsNumber } from '../digit-groups';
import type { Finder, Stretch } from '../stretch';

/** The first four digits that the networks issue, from and to, and the lengths of those numbers. */
const NETWORKS: [from: number, to: number, lengths: number[]][] = [
  [4000, 4999, [13, 16, 19]], // Visa
  [5100, 5599, [16]], // Mastercard
  [2200, 2720, [16]], // Mir, Mastercard
  [3400, 3499, [15]], // American Express
  [3700, 3799, [15]],
  [3000, 3059, [14, 16]], // Diners Club
  [3600, 3699, [14, 16]],
  [3800, 3999, [14, 16]],
  [3500, 3599, [16, 19]], // JCB
  [1800, 1800, [15]],
  [2131, 2131, [15]],
  [6000, 6999, [16]], // Discover, RuPay, Maestro
  [6011, 6011, [19]],
  [6440, 6599, [19]],
  [6200, 6299, [17, 18, 19]], // UnionPay
  [8100, 8199, [16]],
  [5000, 5099, [16]], // Maestro
  [5600, 5899, [16]],
  ...[5018, 5020, 5038, 5893, 6304, 6759, 6761, 6762, 6763].map((prefix): [number, number, number[]] => [
    prefix,
    prefix,
    [12, 13, 14, 15, 17, 18, 19],
  ]),
];

/** The sizes of the groups that cards are printed in. */
const SHAPES = new Set([444, 445, 464, 465, 4441, 4442, 4443, 4444, 4333, 44441, 44442, 44443, 4447, 88]);

function passesLuhn(text: Stretch, groups: DigitGroups, count: number): boolean {
  let sum = 0;
  let doubled = false;
  for (let group = count - 1; group >= 0; group--) {
    for (let at = groups.end(group) - 1; at >= groups.starts[group]; at--, doubled = !doubled) {
      const digit = text.bytes[at] - ZERO;
      sum += doubled ? 2 * digit - (digit > 4 ? 9 : 0) : digit;
    }
  }
  return sum > 0 && sum % 10 === 0;
}

function isCard(text: Stretch, groups: DigitGroups, count: number): boolean {
  const digits = groups.digits(count);
  if (digits < 12 || digits > 19) return false;
  const { start } = groups;
  const end = groups.end(count - 1);
  const separator = groups.separator(0, count);
  if (count > 1 && (separator === 0 || separator === SLASH || separator === CLOSE)) return false;
  if (!endsNumber(text, end) || !passesLuhn(text, groups, count)) return false;

  const { cue, direct } = cueBefore(text, start);
  const printed = count > 1 && SHAPES.has(groups.shape(0, count));
  const prefix = text.value(start, start + Math.min(4, groups.sizes[0]));
  // One number in ten passes Luhn's check, and times since 1970 start with 1.
  if (cue === 'card' && (direct || prefix >= 2000) && (groups.edge !== 'word' || direct)) return true;
  if (groups.edge === 'word' || (direct && cue === 'goods')) return false;
  if (!NETWORKS.some(([from, to, lengths]) => prefix >= from && prefix <= to && lengths.includes(digits))) return false;
  if (count > 1) return printed && (digits >= 14 || count === groups.count);

  const before = text.at(start - 1);
  const isFileName = text.at(end) === POINT && isLetter(text.at(end + 1));
  if ((direct && cue === 'machine') || before === HYPHEN || before === POINT || isFileName) return false;
  // Cards of the rarer lengths are outnumbered by 64-bit values in fields and paths.
  return digits === 15 || digits === 16 || (before !== EQUALS && before !== COLON && before !== SLASH);
}

/** 12 to 19 digits that pass Luhn's check, and start as a network's numbers do or follow a word such as "card". */
export const findCard: Finder = (text, at) => {
  const groups = digitGroupsAt(text, at);
  if (groups.plus || groups.edge === 'code' || groups.bracketed === 0) return false;
  // A date or a security code may follow, so fewer groups are tried too.
  for (let count = Math.min(groups.count, 5); count > 0; count--) {
    if (isCard(text, groups, count)) return text.claim(groups.start, groups.end(count - 1));
  }
  return false;
};
