import { failRow } from '../model/failures';

const SOUNDS = '01230127022455012623017202';

function soundex(text: string): string {
  if (!/^[a-z]/i.test(text)) return text;
  const soundOf = (char: string) => (/[a-z]/i.test(char) ? SOUNDS[Number.parseInt(char, 36) - 10] : '0');
  let [code, last] = [text[0].toUpperCase(), soundOf(text[0])];
  for (const sound of [...text.slice(1)].map(soundOf).filter((sound) => sound !== '7')) {
    if (sound !== '0' && sound !== last) code += sound;
    last = sound;
  }
  return code.padEnd(4, '0').slice(0, 4);
}

function levenshtein(left: string, right: string): number {
  const characters = [...right];
  let row = Array.from({ length: characters.length + 1 }, (_, at) => at);
  for (const char of left) {
    const next = [row[0] + 1];
    for (const [at, other] of characters.entries())
      next.push(Math.min(next[at] + 1, row[at + 1] + 1, row[at] + Number(char !== other)));
    row = next;
  }
  return row[characters.length];
}

const DIGRAPHS: Record<string, string> = { ǆ: 'ǅ', ǉ: 'ǈ', ǌ: 'ǋ', ǳ: 'ǲ' };

function titleCase(word: string): string {
  const [first = ''] = word;
  const lower = word.toLowerCase().slice(first.toLowerCase().length);
  // Georgian has capitals, but starts no word with one.
  if (/[\u10d0-\u10ff]/.test(first)) return first + lower;
  const [capital = '', ...more] = DIGRAPHS[first.toLowerCase()] ?? first.toUpperCase();
  return capital + more.join('').toLowerCase() + lower;
}

function substringIndex(text: string, delimiter: string, count: number): string {
  if (delimiter === '' || count === 0) return '';
  let at = count > 0 ? -1 : text.length - delimiter.length + 1;
  for (let left = Math.abs(count); left > 0; left--) {
    at = count > 0 ? text.indexOf(delimiter, at + 1) : at > 0 ? text.lastIndexOf(delimiter, at - 1) : -1;
    if (at < 0) return text;
  }
  return count > 0 ? text.slice(0, at) : text.slice(at + delimiter.length);
}

function conv(written: string, from: number, to: number): string | null {
  const text = written.replace(/^ +/, '');
  if (from < 2 || from > 36 || Math.abs(to) < 2 || Math.abs(to) > 36 || text === '') return null;
  const negative = text[0] === '-';
  let value = 0n;
  for (const char of text.slice(Number(negative))) {
    const digit = Number.parseInt(char, from);
    if (Number.isNaN(digit)) break;
    value = value * BigInt(from) + BigInt(digit);
    if (value >> 64n) failRow('overflow');
  }
  const high = value >> 63n === 1n;
  if (to > 0)
    return BigInt.asUintN(64, negative ? (high ? -1n : -value) : value)
      .toString(to)
      .toUpperCase();
  return (
    (negative || high ? '-' : '') +
    BigInt.asUintN(64, high ? -value : value)
      .toString(-to)
      .toUpperCase()
  );
}

export const stringKernels = {
  upper: (text: string) => text.toUpperCase(),
  lower: (text: string) => text.toLowerCase(),
  initcap: (text: string) => text.split(' ').map(titleCase).join(' '),
  reverse: (text: string) => [...text].reverse().join(''),
  soundex,
  levenshtein,
  substring_index: substringIndex,
  conv,
  /** An empty replacement leaves its kind of character as it is. */
  mask: (text: string, upper: string, lower: string, digit: string, other: string) =>
    text.replace(
      /./gsu,
      (char) =>
        (/\p{Uppercase}/u.test(char)
          ? upper
          : /\p{Lowercase}/u.test(char)
            ? lower
            : /\p{Nd}/u.test(char)
              ? digit
              : other) || char,
    ),
  luhn_check(text: string) {
    const digits = [...text].reverse().map((digit, at) => Number(digit) * (1 + (at % 2)));
    return /^\d+$/.test(text) && digits.reduce((sum, digit) => sum + (digit > 9 ? digit - 9 : digit), 0) % 10 === 0;
  },
};
