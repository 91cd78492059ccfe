/** Java's named character classes, each as the inside of a JavaScript class under the `v` flag: ASCII, then `(?U)`. */
const NAMED = new Map<string, [string, string]>(
  Object.entries({
    Digit: ['0-9', '\\p{Nd}'],
    Space: ['\\t-\\r ', '\\p{White_Space}'],
    Word: ['0-9A-Za-z_', '\\p{Alphabetic}\\p{M}\\p{Nd}\\p{Pc}\\p{Join_Control}'],
    Lower: ['a-z', '\\p{Lowercase}'],
    Upper: ['A-Z', '\\p{Uppercase}'],
    Alpha: ['A-Za-z', '\\p{Alphabetic}'],
    Alnum: ['0-9A-Za-z', '\\p{Alphabetic}\\p{Nd}'],
    Punct: ['\\x21-\\x2f\\x3a-\\x40\\x5b-\\x60\\x7b-\\x7e', '\\p{P}'],
    Graph: ['\\x21-\\x7e', '[^\\p{White_Space}\\p{Cc}\\p{Cn}]'],
    Print: ['\\x20-\\x7e', '[^\\p{Zl}\\p{Zp}\\p{Cc}\\p{Cn}]'],
    Blank: [' \\t', '\\p{Zs}\\t'],
    Cntrl: ['\\x00-\\x1f\\x7f', '\\p{Cc}'],
    XDigit: ['0-9A-Fa-f', '\\p{Nd}\\p{Hex_Digit}'],
  } satisfies Record<string, [string, string]>),
);

const ALIASES = new Map(
  Object.entries({
    javaLowerCase: '\\p{Lowercase}',
    javaUpperCase: '\\p{Uppercase}',
    javaLetter: '\\p{L}',
    javaDigit: '\\p{Nd}',
    javaLetterOrDigit: '\\p{L}\\p{Nd}',
    javaAlphabetic: '\\p{Alphabetic}',
    javaSpaceChar: '\\p{Z}',
    javaWhitespace: '[\\p{Z}--[\\xa0\\u2007\\u202f]]\\t-\\r\\x1c-\\x1f',
    IsWhiteSpace: '\\p{White_Space}',
    IsControl: '\\p{Cc}',
    IsTitlecase: '\\p{Lt}',
    LD: '\\p{L}\\p{Nd}',
  }),
);

export const VERTICAL_SPACE = '\\n-\\r\\x85\\u2028\\u2029';

/** The class that `\d`, `\s`, `\w`, `\h` or `\v` stands for; undefined for another letter. */
export function shorthandClass(letter: string, unicode: boolean): string | undefined {
  if (letter === 'h') return '\\t\\p{Zs}\\u180e';
  if (letter === 'v') return VERTICAL_SPACE;
  return NAMED.get({ d: 'Digit', s: 'Space', w: 'Word' }[letter] ?? '')?.[Number(unicode)];
}

function isProperty(name: string): boolean {
  try {
    return Boolean(new RegExp(`\\p{${name}}`, 'u'));
  } catch {
    return false;
  }
}

/** The class that `\p{name}` stands for; undefined for a name that is unknown or a Unicode block. */
export function propertyClass(name: string, unicode: boolean): string | undefined {
  const bare = name.replace(/^(Is|sc=|script=|gc=|general_category=)/, '');
  const known = ALIASES.get(name) ?? NAMED.get(bare)?.[Number(unicode || bare !== name)];
  if (known) return known;
  const titled = bare.toLowerCase().replace(/(^|_)[a-z]/g, (start) => start.toUpperCase());
  const property = [bare, titled, `Script=${titled}`].find(isProperty);
  return property && `\\p{${property}}`;
}

/** The code points from `first` to `last`, which are all of one length in UTF-16. */
function span(first: number, last: number): string {
  const units = Buffer.alloc((last - first + 1) * (first > 0xffff ? 4 : 2));
  for (let point = first, at = 0; point <= last; point++) {
    if (point > 0xffff) at = units.writeUInt16LE(0xd7c0 + (point >> 10), at);
    at = units.writeUInt16LE(point > 0xffff ? 0xdc00 + (point & 0x3ff) : point, at);
  }
  return units.toString('utf16le');
}

/** A class of nothing but listed characters below U+10000. It takes none from above, even if case is ignored. */
const BASIC_CLASS = /^(?:[[\]\w -]|\\[tnr]|\\x\w\w|\\u\{\w{1,4}\})*$/;
let basic: string[] | undefined;
let higher: string | undefined;

function charactersFor({ source }: RegExp): string[] {
  basic ??= [span(0, 0xd7ff), span(0xe000, 0xffff)];
  if (BASIC_CLASS.test(source)) return basic;
  higher ??= span(0x10000, 0x10ffff);
  return [...basic, higher];
}

const knownRanges = new Map<string, [number, number][]>();

/** The code points of a JavaScript class, as inclusive ranges. */
export function rangesOf(characterClass: RegExp): readonly [number, number][] {
  const known = knownRanges.get(String(characterClass));
  if (known) return known;
  const runs = new RegExp(`${characterClass.source}{1,4096}`, `g${characterClass.flags}`);
  const ranges: [number, number][] = [];
  for (const [run] of charactersFor(characterClass).flatMap((text) => [...text.matchAll(runs)])) {
    const first = run.codePointAt(0) as number;
    const last = first + run.length / (first > 0xffff ? 2 : 1) - 1;
    const previous = ranges.at(-1);
    if (previous?.[1] === first - 1) previous[1] = last;
    else ranges.push([first, last]);
  }
  knownRanges.set(String(characterClass), ranges);
  return ranges;
}
