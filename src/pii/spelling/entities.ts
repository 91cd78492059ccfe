const SIGNS = `amp& lt< gt> quot" apos' commat@ period. plus+ hyphen- dash- ndash– mdash— minus- colon: equals= lowbar_ sol/
  lpar( rpar) num# comma, percnt% lsquo‘ rsquo’ ldquo“ rdquo” hellip… szligß oslashø OslashØ aeligæ AEligÆ`;
const ACCENTS = {
  grave: 0x300,
  acute: 0x301,
  circ: 0x302,
  tilde: 0x303,
  uml: 0x308,
  ring: 0x30a,
  caron: 0x30c,
  cedil: 0x327,
};

/** HTML's names for the characters that can be part of a value or stand next to one. */
export const ENTITIES = new Map<string, string>([
  ...SIGNS.split(/\s+/).map((entry): [string, string] => [entry.slice(0, -1), entry.slice(-1)]),
  ...['nbsp', 'ensp', 'emsp', 'thinsp'].map((name): [string, string] => [name, ' ']),
  ...Object.entries(ACCENTS).flatMap(([name, mark]) =>
    [...'aceinorsuyzACEINORSUYZ'].map((letter): [string, string] => [
      letter + name,
      (letter + String.fromCharCode(mark)).normalize(),
    ]),
  ),
]);
