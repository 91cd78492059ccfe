import { characterTable } from '../../text/batch/character-table';

const SPACES = [0xa0, 0x2002, 0x2007, 0x2009, 0x202f, 0x3000];
const DASHES = [0x2010, 0x2011, 0x2012, 0x2013, 0x2212];
/** Japanese writes these between digits for a hyphen; elsewhere they lengthen a vowel or part a sentence. */
const DASHES_AFTER_DIGITS = [0x30fc, 0xff70, 0x2015];

const isDigit = (point: number) => /\p{Nd}/u.test(String.fromCodePoint(point));

/** Unicode keeps each script's digits in a run from 0 to 9. */
const digitFor = characterTable((character) => {
  const point = character.codePointAt(0) as number;
  let first = point + 1;
  while (isDigit(first - 1)) first--;
  return first > point ? 0 : 0x30 + ((point - first) % 10);
});

/** The ASCII character that `point` stands for, or 0: full-width forms, spaces, dashes, and digits of any script. */
export function asciiTwin(point: number, afterDigit: boolean): number {
  if (point >= 0xff01 && point <= 0xff5e) return point - 0xfee0;
  if (SPACES.includes(point)) return 0x20;
  if (DASHES.includes(point) || (afterDigit && DASHES_AFTER_DIGITS.includes(point))) return 0x2d;
  return point < 0x660 ? 0 : digitFor(point);
}
