import { HYPHEN, isAlphanumeric, isDigit, isLetter, SPACE, ZERO } from '../ascii';
import type { Finder } from '../stretch';

/** The countries that use IBANs, by the length of theirs. */
const COUNTRIES: Record<number, string> = {
  15: 'NO',
  16: 'BE',
  18: 'DK FI FK FO GL NL SD',
  19: 'MK SI',
  20: 'AT BA EE KZ LT LU MN XK',
  21: 'CH HR LI LV',
  22: 'BG BH CR DE GB GE IE ME RS VA',
  23: 'AE GI IL IQ OM SO TL',
  24: 'AD CZ ES MD PK RO SA SE SK TN VG',
  25: 'AO CV LY MZ PT ST',
  26: 'DZ IR IS TR',
  27: 'BI CM DJ FR GR IT MC MG MR SM',
  28: 'AL AZ BF BJ BY CI CY DO GT HN HU LB MA ML NI PL SN SV',
  29: 'BR EG PS QA UA',
  30: 'JO KW MU YE',
  31: 'MT SC',
  32: 'LC',
  33: 'RU',
};

const letterIndex = (byte: number) => (byte | 0x20) - 0x61;
const countryIndex = (first: number, second: number) => 26 * letterIndex(first) + letterIndex(second);

const LENGTHS = new Uint8Array(26 * 26);
for (const [length, countries] of Object.entries(COUNTRIES)) {
  for (const code of countries.split(' '))
    LENGTHS[countryIndex(code.charCodeAt(0), code.charCodeAt(1))] = Number(length);
}

/** The remainder by 97 after one more character, where A to Z stand for 10 to 35. */
const append = (remainder: number, byte: number) =>
  (isDigit(byte) ? remainder * 10 + byte - ZERO : remainder * 100 + letterIndex(byte) + 10) % 97;

/** A country's code, two check digits that hold, and that country's length; in any case, whole or in groups. */
export const findIban: Finder = (text, at) => {
  const start = at - 2;
  if (!isLetter(text.at(start)) || !isLetter(text.at(start + 1)) || !text.startsWord(start)) return false;
  const length = LENGTHS[countryIndex(text.at(start), text.at(start + 1))];
  if (length === 0 || !isDigit(text.at(at)) || !isDigit(text.at(at + 1))) return false;
  let end = at + 2;
  let remainder = 0;
  let digits = 0;
  for (let read = 4; read < length; read++) {
    if (text.at(end) === SPACE || text.at(end) === HYPHEN) end++;
    const byte = text.at(end++);
    if (!isAlphanumeric(byte)) return false;
    if (isDigit(byte)) digits++;
    remainder = append(remainder, byte);
  }
  for (let i = start; i < at + 2; i++) remainder = append(remainder, text.at(i));
  // One phrase in 97 has the right remainder too, but has few digits.
  return remainder === 1 && digits >= 4 && !isAlphanumeric(text.at(end)) && text.claim(start, end);
};
